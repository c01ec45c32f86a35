import { cloudflareTest } from '@cloudflare/vitest-plugin';
import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 60_000, hookTimeout: 60_000 };
const inNode = (name: string, extra = {}) => ({
  test: { name, include: [`test/${name}/*.test.ts`], ...timeouts, ...extra },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        plugins: [
          cloudflareTest({
            verbose: false,
            wrangler: { configPath: './wrangler.toml' },
            miniflare: { ratelimits: { SMALL_RATE_LIMITER: { namespace_id: '2', simple: { limit: 5, period: 60 } } } },
          }),
        ],
        test: {
          name: 'worker',
          include: ['test/worker/*.test.ts', 'test/releases/{api,database}.test.ts'],
          globalSetup: 'test/support/backends.ts',
          isolate: false,
          ...timeouts,
        },
      },
      // What only a process can show: the commands, the local stack, restarts and kills.
      inNode('node', { include: ['test/node/*.test.ts', 'test/releases/commands.test.ts'] }),
      inNode('browser'),
      // One file at a time: `npm pack` rebuilds dist/.
      inNode('package', { testTimeout: 600_000, fileParallelism: false }),
    ],
  },
});
