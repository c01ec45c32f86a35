import { gzipSync } from 'node:zlib';
import { call, median, printTable, takeTurns } from './measure.ts';
import { type Bundle, bundle, llaveroSettings, SECRET, startDatabase, startWorkers } from './rig.ts';

const ROUNDS = 30;

function loadable({ modules, ...compatibility }: Bundle, env: object): object {
  const entries = modules.map(({ type, path, contents }) => [
    path,
    type === 'ESModule' ? { js: contents.toString() } : { base64: contents.toString('base64') },
  ]);
  return { ...compatibility, mainModule: modules[0].path, modules: Object.fromEntries(entries), env };
}

export async function startup(): Promise<void> {
  const database = await startDatabase('both', 100);
  const settings = llaveroSettings(database.url);
  const subjects: [name: string, bundle: Bundle, env: object, path: string][] = [
    ['Llavero', bundle('llavero'), settings, '/api/version'],
    ['Better Auth', bundle('peer'), { DATABASE_URL: database.url, SECRET }, '/api/auth/ok'],
  ];
  const BUNDLES = Object.fromEntries(subjects.map(([name, code, env]) => [name, loadable(code, env)]));
  const { urls, miniflare } = await startWorkers({
    loader: { bundle: 'loader', bindings: { BUNDLES }, workerLoaders: { LOADER: {} } },
  });
  const samples = await takeTurns(
    subjects.map(
      ([name, , , path]) =>
        () =>
          call(urls.loader + path, { 'X-Bundle': name }),
    ),
    ROUNDS,
  );
  const kib = ({ modules }: Bundle, pack = (bytes: Buffer): Buffer => bytes): number =>
    pack(Buffer.concat(modules.map(({ contents }) => contents))).length / 1024;
  printTable(
    'Size and cold start',
    ['Worker', 'Minified, KiB', 'Gzipped, KiB', 'New isolate to first answer, ms'],
    subjects.map(([name, code], index) => [name, kib(code), kib(code, gzipSync), median(samples[index])]),
  );
  await miniflare.dispose();
  database.stop();
}
