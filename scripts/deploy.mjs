// `npm run deploy`. Wrangler would make one file, all of which a new isolate must parse. So the Worker is bundled here,
// with each dynamic import as a module of its own, which the runtime compiles on first use.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { unstable_readConfig } from 'wrangler';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(root, '.wrangler/worker');

/** The passkey library lists every authenticator's brand, which Llavero never shows: 25 KiB less. */
const withoutBrands = {
  name: 'without-brands',
  setup: ({ onLoad }) =>
    onLoad({ filter: /webauthn.dist.esm.authenticatorMetadata\.js$/ }, () => ({
      contents: 'export const authenticatorMetadata = {};',
    })),
};

/** The libSQL client queues a microtask for each statement, which is slow in workerd. It then uses its own fallback. */
const withoutQueueMicrotask = {
  name: 'without-queue-microtask',
  setup: ({ onLoad }) =>
    onLoad({ filter: /hrana-client.lib-esm.queue_microtask\.js$/ }, ({ path }) => ({
      contents: `const queueMicrotask = undefined;\n${readFileSync(path, 'utf8')}`,
    })),
};

async function bundleInParts({ main, alias, define }) {
  rmSync(outdir, { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints: [main],
    outdir,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2024',
    chunkNames: '[hash].part',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*', 'node:*', ...builtinModules.filter((name) => name !== 'punycode')],
    loader: Object.fromEntries(['.wasm', '.txt', '.html', '.sql', '.bin'].map((type) => [type, 'copy'])),
    alias,
    define,
    plugins: [withoutBrands, withoutQueueMicrotask],
  });
  return [join(outdir, 'index.js'), '--no-bundle', '--no-minify'];
}

const args = process.argv.slice(2);
const options = { config: { type: 'string', short: 'c' }, env: { type: 'string', short: 'e' } };
const config = unstable_readConfig(parseArgs({ args, options, strict: false }).values);
// Wrangler prints no flags, not even in a dry run.
console.log(`Compatibility flags: ${config.compatibility_flags.join(', ') || 'none'}`);
// An entry of your own may need anything that wrangler's bundler does.
const bundled = resolve(config.main ?? '') === join(root, 'src/index.ts') ? await bundleInParts(config) : [];

const wrangler = join(root, 'node_modules/wrangler/bin/wrangler.js');
process.exit(spawnSync(process.execPath, [wrangler, 'deploy', ...bundled, ...args], { stdio: 'inherit' }).status ?? 1);
