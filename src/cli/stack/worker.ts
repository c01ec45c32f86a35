import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError, PACKAGE_ROOT } from '../environment.ts';
import { HOST, type Listening, serve } from './serve.ts';

export interface WorkerOptions {
  name: string;
  main: string;
  port: number;
  /** Where wrangler keeps its files. */
  folder: string;
  settings: Record<string, string>;
}

/** The same runtime behaviour as in production. */
export function compatibilityDate(): string {
  const date = /^compatibility_date = "(.+)"/m.exec(readFileSync(join(PACKAGE_ROOT, 'wrangler.toml'), 'utf8'))?.[1];
  if (!date) throw new CommandError('wrangler.toml has no compatibility_date.');
  return date;
}

/** Runs a Worker under `wrangler dev`, by its API, so that settings reach it without being written to a file. */
export async function startWorker({ name, main, port, folder, settings }: WorkerOptions): Promise<Listening> {
  // Opened and closed first, for a plain message if the port is taken.
  await (await serve(`the ${name} Worker`, port, async () => new Response(null, { status: 503 }))).close();
  mkdirSync(folder, { recursive: true });
  const config = join(folder, 'wrangler.json');
  writeFileSync(config, JSON.stringify({ name, main, compatibility_date: compatibilityDate(), send_metrics: false }));

  process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false';
  const { unstable_startWorker } = await import('wrangler');
  const worker = await unstable_startWorker({
    config,
    bindings: Object.fromEntries(
      Object.entries(settings).map(([setting, value]) => [setting, { type: 'secret_text', value }]),
    ),
    dev: {
      server: { hostname: HOST, port },
      inspector: false,
      persist: false,
      logLevel: 'warn',
      structuredLogsHandler: ({ message }) => console.log(message),
    },
  });
  await worker.ready;
  return { url: `http://${HOST}:${port}`, close: () => worker.dispose() };
}
