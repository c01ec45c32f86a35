// Builds the Workers as `wrangler deploy` does, and runs them in one workerd.
import { execFileSync, fork } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { compatibilityDate } from '../src/cli/stack/worker.ts';
import { RESOURCE } from './data.ts';
import type { Kind } from './seed.ts';

export const SECRET = 'a-benchmark-secret-of-at-least-32-bytes';
export const ROOT = join(import.meta.dirname, '..');
/** Added to each round trip, to stand for a database across the network. */
export const DELAY_MS = 20;
/** 0.2.0 */
const RELEASE = 'd24772f';

export const folder = mkdtempSync(join(tmpdir(), 'llavero-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

export interface Bundle {
  compatibilityDate: string;
  compatibilityFlags: string[];
  /** The entry first. */
  modules: { type: 'ESModule' | 'CompiledWasm'; path: string; contents: Buffer }[];
}

export interface Usage {
  trips: number;
  /** Spent answering them, without the delays. It means something only for one request at a time. */
  busyMs: number;
}

export interface Database {
  url: string;
  /** Sets the delay of each round trip and of each commit. Gives the usage since the last call. */
  reset: (delayMs: number, commitMs?: number) => Promise<Usage>;
  stop: () => void;
}

const bundles = new Map<string, Bundle>();

/** The last release's source, from git, with today's dependencies. */
export function releaseFolder(): string {
  const checkout = join(folder, RELEASE);
  if (existsSync(checkout)) return checkout;
  mkdirSync(checkout);
  execFileSync('sh', ['-c', `git archive ${RELEASE} | tar -x -C "$0"`, checkout], { cwd: ROOT });
  symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'));
  // For one that only the release has.
  symlinkSync(join(ROOT, 'bench/node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/generate.mjs'], { cwd: checkout });
  return checkout;
}

/**
 * `llavero` is what `npm run deploy` uploads, and `readable` the same in one unminified file. The others are in
 * workers/. A name that starts with `release` is the last release's.
 */
export function bundle(name: string): Bundle {
  const known = bundles.get(name);
  if (known) return known;
  const compatibilityFlags = name.startsWith('peer') ? ['nodejs_compat'] : [];
  const [out, ownConfig] = [join(folder, name), join(folder, `${name}.json`)];
  const cwd = name.startsWith('release') ? releaseFolder() : ROOT;
  const main = join(cwd, name === 'readable' ? 'src/index.ts' : `bench/workers/${name.replace('release-', '')}.ts`);
  writeFileSync(
    ownConfig,
    JSON.stringify({
      name,
      main,
      minify: name !== 'readable',
      keep_names: false,
      compatibility_date: compatibilityDate(),
      compatibility_flags: compatibilityFlags,
    }),
  );
  const command =
    name === 'llavero' || name === 'release'
      ? ['scripts/deploy.mjs']
      : ['node_modules/wrangler/bin/wrangler.js', 'deploy', '--config', ownConfig];
  execFileSync(process.execPath, [...command, '--dry-run', '--outdir', out], { cwd, stdio: 'pipe' });
  const modules = readdirSync(out)
    .filter((file) => /\.(js|wasm)$/.test(file))
    .map((path) => ({
      type: path.endsWith('.js') ? ('ESModule' as const) : ('CompiledWasm' as const),
      path,
      contents: readFileSync(join(out, path)),
    }))
    .sort((a, b) => Number(/part|wasm/.test(a.path)) - Number(/part|wasm/.test(b.path)));
  bundles.set(name, { compatibilityDate: compatibilityDate(), compatibilityFlags, modules });
  return bundle(name);
}

export async function startDatabase(kind: Kind, users: number, release = ''): Promise<Database> {
  const file = join(mkdtempSync(join(folder, 'db-')), 'llavero.db');
  const child = fork(join(import.meta.dirname, 'database.ts'), [file, kind, String(users), release]);
  const [{ url }] = await once(child, 'message', { signal: AbortSignal.timeout(120_000) });
  const reset = async (delayMs: number, commitMs = 0): Promise<Usage> => {
    child.send({ delayMs, commitMs });
    return (await once(child, 'message'))[0];
  };
  return { url, reset, stop: () => child.disconnect() };
}

export function llaveroSettings(databaseUrl: string): Record<string, string> {
  // Nothing measured sends mail. The database's server catches what setting up does send.
  const mail = { RESEND_API_KEY: 're_unused', RESEND_BASE_URL: databaseUrl, MAIL_FROM: 'bench@example.com' };
  return { JWT_SECRET: SECRET, APP_URL: 'http://127.0.0.1/', TURSO_DATABASE_URL: databaseUrl, ...mail };
}

export function withApps(): Record<string, string> {
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  return { OIDC_PRIVATE_KEYS: JSON.stringify([{ ...key, kid: 'bench' }]), RESOURCES: RESOURCE };
}

export interface Runtime {
  /** Each Worker's own socket, with no Miniflare router in between. */
  urls: Record<string, string>;
  miniflare: Miniflare;
}

export async function startWorkers(
  workers: Record<string, { bundle: string } & Record<string, unknown>>,
  options: object = {},
): Promise<Runtime> {
  const definitions = Object.entries(workers).map(([name, { bundle: bundleName, ...rest }]) => {
    const { modules, ...compatibility } = bundle(bundleName);
    const sources = modules.map((module) => ({
      ...module,
      path: join(folder, module.path),
      contents: module.type === 'ESModule' ? module.contents.toString() : module.contents,
    }));
    return {
      name,
      ...compatibility,
      modulesRoot: folder,
      modules: sources,
      unsafeDirectSockets: [{ host: '127.0.0.1' }],
      ...rest,
    };
  });
  const handleStructuredLogs = ({ level, message }: { level: string; message: string }): void => {
    if (level === 'error') console.error(message);
  };
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({ workers: definitions, cf: false, handleStructuredLogs, ...options }),
  );
  const urls = await Promise.all(
    Object.keys(workers).map(async (name) => [name, (await miniflare.unsafeGetDirectURL(name)).origin]),
  );
  return { urls: Object.fromEntries(urls), miniflare };
}
