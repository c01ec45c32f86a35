// `npm run bench [-- SECTION...]`. Prints Markdown tables; docs/performance.md explains them.
import { installIfStale } from '../scripts/install.mjs';

installIfStale(import.meta.dirname);
await import('./run.ts');
