// The libSQL server, in a process of its own: the local stack's engine, plus delays and a count of its work.
import { setTimeout as sleep } from 'node:timers/promises';
import { mailCatcher } from '../src/cli/stack/mail-catcher.ts';
import { serve } from '../src/cli/stack/serve.ts';
import { hranaHandler } from '../src/server/hrana.ts';
import { seed } from './seed.ts';

const [file, kind, users, release] = process.argv.slice(2);
const engine = await seed(file, kind, Number(users), release);

const hrana = hranaHandler(engine);
const catchMail = mailCatcher();
let delays = { delayMs: 0, commitMs: 0 };
let usage = { trips: 0, busyMs: 0 };
const rowsChanged = (): unknown => engine.run('select total_changes()', []).rows[0][0];
const { url } = await serve('the database', 0, async (request) => {
  if (request.url.endsWith('/emails')) return catchMail(request);
  usage.trips++;
  const { delayMs, commitMs } = delays;
  if (delayMs > 0) await sleep(delayMs);
  const before = commitMs > 0 && rowsChanged();
  const started = performance.now();
  const response = await hrana(request);
  usage.busyMs += performance.now() - started;
  // Commits wait side by side: this adds latency, and no queue.
  if (commitMs > 0 && rowsChanged() !== before) await sleep(commitMs);
  return response;
});

process.on('message', (next: typeof delays) => {
  process.send?.(usage);
  [delays, usage] = [next, { trips: 0, busyMs: 0 }];
});
process.on('disconnect', () => process.exit());
process.send?.({ url });
