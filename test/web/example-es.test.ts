import { exampleTests } from './example.ts';

exampleTests('es-ES');
