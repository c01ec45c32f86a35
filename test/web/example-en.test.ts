import { exampleTests } from './example.ts';

exampleTests('en-GB');
