import { ourKey, ourPasskeys, peerKey, peerPasskeys } from './credentials.ts';
import { call, load, median, percentile, percentOver, printTable, takeTurns, type Work } from './measure.ts';
import { betterAuth, llavero, loggedIn, type Product } from './products.ts';
import { llaveroSettings, SECRET, startDatabase, startWorkers } from './rig.ts';

const USERS = 10_000;
const ROUNDS = 100;
const LOAD_SECONDS = 4;
/** Milliseconds added to each round trip, and to each commit. */
const DELAYS = [
  [20, 0],
  [20, 25],
  [0, 0],
];

type Job = (product: Product) => Promise<Work>;

const whenLoggedIn =
  (work: (product: Product, who: Parameters<Product['profile']>, turn: number) => Promise<unknown>): Job =>
  async (product) => {
    const someone = await loggedIn(product);
    return (turn) => work(product, someone(turn), turn);
  };

const logIn: Job = async (product) => (turn) => product.logIn(turn % USERS);
const choose: Job = async (product) => (turn) => product.logInAndChoose(turn % USERS);
const remembered: Job = async (product) => {
  await product.authorise(await product.logInToRemembered(0), 0);
  return (turn) => product.logInToRemembered(turn % USERS);
};
const switching = whenLoggedIn((product, who, turn) => product.switchCompany(...who, (turn >> 3) % 2));
const profile = whenLoggedIn((product, who) => product.profile(...who));
const authorise = whenLoggedIn((product, who) => product.authorise(...who));

export async function compare(): Promise<void> {
  const database = await startDatabase('both', USERS);
  const bindings = { DATABASE_URL: database.url, SECRET };
  const { urls, miniflare } = await startWorkers({
    llavero: { bundle: 'llavero', bindings: llaveroSettings(database.url) },
    business: { bundle: 'business', bindings, serviceBindings: { LLAVERO: 'llavero' } },
    peer: { bundle: 'peer', bindings },
    keys: { bundle: 'peer-keys', bindings },
    floor: { bundle: 'floor', bindings },
  });
  const peer = betterAuth(urls.peer, USERS, 'bearer');
  const both = async (job: Job, guard = 'cached'): Promise<Work[]> => [
    await job(llavero(urls.llavero, USERS, `${urls.business}/${guard}`)),
    await job(peer),
  ];
  // The floor is one request for each of ours.
  const rows: [name: string, floor: string[], works: Work[]][] = [
    ['Log in', ['trips=2&hash&write'], await both(logIn)],
    ['Log in and choose a company', ['trips=2&hash&write', 'trips=1&write'], await both(choose)],
    ['Log in to a remembered company', ['trips=2&hash&write'], await both(remembered)],
    [
      'Log in with a passkey',
      ['trips=0', 'trips=2&write'],
      [await ourPasskeys(urls.llavero, USERS), await peerPasskeys(urls.keys, USERS)],
    ],
    ['Switch company', ['trips=1&write'], await both(switching)],
    ['Profile with companies', ['trips=1'], await both(profile)],
    ['Check an API key', ['trips=1'], [await ourKey(urls.llavero, USERS), await peerKey(urls.keys, USERS)]],
    ['Authorise, always cached', ['trips=0'], await both(authorise)],
    ['Authorise, never cached', ['trips=1'], await both(authorise, 'uncached')],
  ];

  for (const [delayMs, commitMs] of DELAYS) {
    const table: (string | number)[][] = [];
    for (const [name, floorCalls, works] of rows) {
      if (commitMs > 0 && !/^(Log in|Switch|Check)/.test(name)) continue;
      const floor: Work = async () => {
        for (const query of floorCalls) await call(`${urls.floor}/?${query}`);
      };
      // Load comes first, so that both are fully compiled when their latency is measured.
      const [perSecond, trips]: number[][] = [[], []];
      await database.reset(delayMs, commitMs);
      for (const work of works) perSecond.push(await load(work, { seconds: LOAD_SECONDS }));
      const [a, b, least] = await takeTurns([...works, floor], ROUNDS);
      for (const work of works) {
        await database.reset(0);
        await load(work, { count: 16, connections: 1 });
        trips.push((await database.reset(0)) / 16);
      }
      const pair = (values: number[], digits: number): string =>
        values.map((value) => Number(value.toFixed(digits))).join(' / ');
      table.push([
        name,
        pair(trips, 1),
        pair([median(a), median(b)], 1),
        `${(median(b) / median(a)).toFixed(2)}×`,
        pair([percentile(a, 0.99), percentile(b, 0.99)], 0),
        pair(perSecond, 0),
        `${median(least).toFixed(1)} (${percentOver(median(a), median(least))})`,
      ]);
    }
    printTable(
      `${delayMs} ms added to each round trip, and ${commitMs} to each commit (Llavero / Better Auth)`,
      ['Work', 'Round trips', 'p50, ms', 'Ratio', 'p99, ms', 'Per second', 'Floor, ms'],
      table,
    );
  }
  await miniflare.dispose();
  database.stop();
}
