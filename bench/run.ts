import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { accountant } from './accountant.ts';
import { compare } from './compare.ts';
import { cpu } from './cpu.ts';
import { growth, memory, timing } from './scale.ts';
import { server } from './server.ts';
import { sparse } from './sparse.ts';
import { startup } from './startup.ts';
import { transfer } from './transfer.ts';

const SECTIONS = new Map(
  Object.entries({ compare, server, cpu, sparse, startup, growth, accountant, timing, memory, transfer }),
);

/** Linux's count of all CPU time, and of what the host gave to other virtual machines. */
function ticks(): { all: number; stolen: number } {
  const line = existsSync('/proc/stat') ? readFileSync('/proc/stat', 'utf8').split('\n')[0] : '';
  const counts = line.split(/ +/).slice(1, 9).map(Number);
  return { all: counts.reduce((sum, count) => sum + count, 0), stolen: counts[7] };
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...SECTIONS.keys()];
if (chosen.some((name) => !SECTIONS.has(name))) throw new Error(`Choose among: ${[...SECTIONS.keys()].join(', ')}`);

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) {
  const before = ticks();
  await SECTIONS.get(name)?.();
  const { all, stolen } = ticks();
  if (all > 0)
    console.log(
      `\nThe host stole ${((100 * (stolen - before.stolen)) / (all - before.all)).toFixed(1)}% of the CPU time.`,
    );
}
process.exit(0);
