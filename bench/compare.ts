import { ourKey, ourPasskeys, peerKey, peerPasskeys } from './credentials.ts';
import { authorise, choose, type Job, logIn, profile, remembered, switching, USERS } from './jobs.ts';
import {
  call,
  load,
  median,
  mediansInTurns,
  percentile,
  percentOver,
  printTable,
  takeTurns,
  type Work,
} from './measure.ts';
import {
  callingTool,
  ourAgent,
  ourApp,
  peerClient,
  refreshing,
  throughOurSession,
  throughPeerSession,
} from './oauth.ts';
import { betterAuth, llavero } from './products.ts';
import {
  type Database,
  DELAY_MS,
  llaveroSettings,
  releaseFolder,
  SECRET,
  startDatabase,
  startWorkers,
  type Usage,
  withApps,
} from './rig.ts';

const [ROUNDS, ROUNDS_WITH_A_HASH, ROUNDS_IN_THE_DATABASE] = [100, 40, 25];
const [WARM_UP_SECONDS, LOAD_SECONDS, LOAD_TURNS] = [1, 1.5, 7];

interface Row {
  name: string;
  /** One request for each of ours. */
  floor: string[];
  /** Ours, the peer's, and the last release's where it could do that. */
  works: () => Promise<Work>[];
}

function rowsOn(urls: Record<string, string>): Row[] {
  const ours = (make: (url: string, business: string) => Promise<Work>, peer: () => Promise<Work>) => () => [
    make(urls.llavero, urls.business),
    peer(),
    make(urls.release, urls.releaseBusiness),
  ];
  const all = (job: Job, guard = 'cached'): Row['works'] =>
    ours(
      (url, business) => job(llavero(url, USERS, `${business}/${guard}`)),
      () => job(betterAuth(urls.peer, USERS, 'bearer')),
    );
  const agents = (use: (grant, url: string) => Promise<Work>) => () => [
    ourAgent(urls.llavero, USERS).then((grant) => use(grant, urls.app)),
    peerClient(urls.oauth, USERS, 'agent').then((grant) => use(grant, urls.oauth)),
  ];
  const [hashing, writing] = ['trips=2&hash&write', 'trips=2&write'];
  const rows: [string, string[], Row['works']][] = [
    ['Log in', [hashing], all(logIn)],
    ['Log in and choose a company', [hashing, 'trips=1&write'], all(choose)],
    ['Log in to a remembered company', [hashing], all(remembered)],
    [
      'Log in with a passkey',
      ['trips=0', writing],
      ours(
        (url) => ourPasskeys(url, USERS),
        () => peerPasskeys(urls.keys, USERS),
      ),
    ],
    ['Switch company', ['trips=1&write'], all(switching)],
    ['Profile with companies', ['trips=1'], all(profile)],
    [
      'Check an API key',
      ['trips=1'],
      ours(
        (url) => ourKey(url, USERS),
        () => peerKey(urls.keys, USERS),
      ),
    ],
    ['Authorise, always cached', ['trips=0'], all(authorise)],
    ['Authorise, never cached', ['trips=1'], all(authorise, 'uncached')],
    [
      "Refresh an app's token",
      [writing],
      ours(
        (url) => ourApp(url, USERS).then(refreshing),
        () => peerClient(urls.oauth, USERS, 'app').then(refreshing),
      ),
    ],
    [
      'A request through `/session`',
      ['trips=0'],
      () => [throughOurSession(urls.llavero, USERS, urls.app), throughPeerSession(urls.peer, USERS)],
    ],
    ["Refresh an agent's token", [writing], agents((grant) => refreshing(grant))],
    ["An agent's request", ['trips=0'], agents(callingTool)],
  ];
  return rows.map(([name, floor, works]) => ({ name, floor, works }));
}

export async function perSecond(works: Work[]): Promise<number[]> {
  for (const work of works) await load(work, { seconds: WARM_UP_SECONDS });
  return mediansInTurns(works, LOAD_TURNS, (work) => load(work, { seconds: LOAD_SECONDS }));
}

/** The time that the database spends on each work, which tells its share of the distance from the floor. */
async function timeIn(database: Database, works: Work[]): Promise<number[]> {
  await database.reset(DELAY_MS);
  return mediansInTurns(works, ROUNDS_IN_THE_DATABASE, async (work) => {
    await load(work, { count: 1, connections: 1 });
    return (await database.reset(DELAY_MS)).busyMs;
  });
}

const each = (values: number[], digits: number): string =>
  values.map((value) => Number(value.toFixed(digits))).join(' / ');
export const times = (ratio: number): string => `${ratio.toFixed(2)}×`;

/** `ROWS` in the environment, a regular expression, picks some. */
export async function compare(): Promise<void> {
  const databases = await Promise.all([startDatabase('both', USERS), startDatabase('both', USERS, releaseFolder())]);
  const bindings = { DATABASE_URL: databases[0].url, SECRET };
  const [settings, releaseSettings] = databases.map(({ url }) => ({ ...llaveroSettings(url), ...withApps() }));
  const { urls, miniflare } = await startWorkers({
    llavero: { bundle: 'llavero', bindings: settings },
    business: { bundle: 'business', bindings, serviceBindings: { LLAVERO: 'llavero' } },
    app: { bundle: 'app', bindings, serviceBindings: { LLAVERO: 'llavero' } },
    release: { bundle: 'release', bindings: releaseSettings },
    releaseBusiness: { bundle: 'release-business', bindings, serviceBindings: { LLAVERO: 'release' } },
    peer: { bundle: 'peer', bindings },
    keys: { bundle: 'peer-keys', bindings },
    oauth: { bundle: 'peer-oauth', bindings },
    floor: { bundle: 'floor', bindings },
  });
  const delay = async (delayMs: number, commitMs = 0): Promise<Usage[]> =>
    Promise.all(databases.map(({ reset }) => reset(delayMs, commitMs)));

  const [undelayed, delayed, committing]: (string | number)[][][] = [[], [], []];
  for (const { name, floor: floorCalls, works: setUp } of rowsOn(urls)) {
    if (!new RegExp(process.env.ROWS ?? '').test(name)) continue;
    const works = await Promise.all(setUp());
    const floor: Work = async () => {
      for (const query of floorCalls) await call(`${urls.floor}/?${query}`);
    };
    const latency = async (some: Work[], rounds: number): Promise<string[]> => {
      const [least, ...samples] = await takeTurns([floor, ...some], rounds, 3);
      const [ours, peer] = samples.map(median);
      const tails = samples.slice(0, 2).map((sample) => percentile(sample, 0.95));
      const overFloor = `${median(least).toFixed(1)} (${percentOver(ours, median(least))})`;
      return [each(samples.map(median), 1), times(peer / ours), each(tails, 0), overFloor];
    };
    const rounds = floorCalls[0].includes('hash') ? ROUNDS_WITH_A_HASH : ROUNDS;

    // Load comes first, so that all are fully compiled when their latency is measured.
    const rates = await perSecond(works);
    await load(floor, { seconds: WARM_UP_SECONDS });
    const trips = [];
    for (const work of works.slice(0, 2)) {
      await delay(0);
      await load(work, { count: 8, connections: 1 });
      trips.push((await delay(0))[0].trips / 8);
    }
    const alone = (await takeTurns(works, rounds / 2, 0)).map(median);
    undelayed.push([name, each(rates, 0), times(rates[0] / rates[1]), each(alone, 1)]);
    await delay(DELAY_MS);
    const figures = await latency(works, rounds);
    delayed.push([name, each(trips, 1), ...figures, each(await timeIn(databases[0], [works[0], floor]), 1)]);
    await delay(DELAY_MS, 25);
    if (/choose|passkey|Switch/.test(name)) committing.push([name, ...(await latency(works.slice(0, 2), 30))]);
    await delay(0);
  }
  const header = ['p50, ms', 'Ratio', 'p95, ms', 'Floor, ms'];
  printTable(
    `${DELAY_MS} ms added to each round trip (Llavero / Better Auth / 0.2.0)`,
    ['Work', 'Round trips', ...header, 'In the database, ms (Llavero / floor)'],
    delayed,
  );
  printTable('A further 25 ms for each commit', ['Work', ...header], committing);
  printTable('Nothing added', ['Work', 'Per second', 'Ratio', 'p50, ms'], undelayed);
  await miniflare.dispose();
  for (const { stop } of databases) stop();
}
