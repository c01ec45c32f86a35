import { gzipSync } from 'node:zlib';
import { emailOf, PASSWORD } from './data.ts';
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
  const BUNDLES = {
    llavero: loadable(bundle('llavero'), llaveroSettings(database.url)),
    peer: loadable(bundle('peer'), { DATABASE_URL: database.url, SECRET }),
  };
  const { urls, miniflare } = await startWorkers({
    loader: { bundle: 'loader', bindings: { BUNDLES }, workerLoaders: { LOADER: {} } },
  });
  const cold = (name: string, path: string, body?: object) => () =>
    call(urls.loader + path, { 'X-Bundle': name }, body);
  const account = { email: emailOf(0), password: PASSWORD };
  const works = [
    cold('llavero', '/api/version'),
    cold('llavero', '/api/auth/login', account),
    cold('peer', '/api/auth/ok'),
    cold('peer', '/api/auth/sign-in/email', account),
  ];
  const [ourFirst, ourLogin, peerFirst, peerLogin] = (await takeTurns(works, ROUNDS)).map(median);
  const sizes = (name: string): number[] => {
    const bytes = Buffer.concat(bundle(name).modules.map(({ contents }) => contents));
    return [bytes.length / 1024, gzipSync(bytes).length / 1024];
  };
  printTable(
    'Size and cold start',
    ['Worker', 'Minified, KiB', 'Gzipped, KiB', 'First answer, ms', 'First login, ms'],
    [
      ['Llavero', ...sizes('llavero'), ourFirst, ourLogin],
      ['Better Auth', ...sizes('peer'), peerFirst, peerLogin],
      ['Better Auth with matching plugins', ...sizes('peer-matching'), 'not run', 'not run'],
    ],
  );
  await miniflare.dispose();
  database.stop();
}
