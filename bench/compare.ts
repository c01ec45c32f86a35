import { call, load, median, percentile, percentOver, printTable, takeTurns, type Work } from './measure.ts';
import { betterAuth, llavero, loggedIn, type Product } from './products.ts';
import { llaveroSettings, SECRET, startDatabase, startWorkers } from './rig.ts';

const USERS = 10_000;
const ROUNDS = 100;
const LOAD_SECONDS = 4;

type Job = (product: Product) => Promise<Work>;

const whenLoggedIn =
  (work: (product: Product, who: Parameters<Product['profile']>, turn: number) => Promise<unknown>): Job =>
  async (product) => {
    const someone = await loggedIn(product);
    return (turn) => work(product, someone(turn), turn);
  };

const logIn: Job = async (product) => (turn) => product.logIn(turn % USERS);
const choose: Job = async (product) => (turn) => product.logInAndChoose(turn % USERS);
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
    cookies: { bundle: 'peer', bindings: { ...bindings, COOKIE_CACHE: 'on' } },
    floor: { bundle: 'floor', bindings },
  });
  const ours = llavero(urls.llavero, USERS, `${urls.business}/cached`);
  const peer = betterAuth(urls.peer, USERS, 'bearer');
  // The floor is one request for each of ours.
  const rows: [name: string, job: Job, floor: string[], ours: Product, peer: Product][] = [
    ['Log in', logIn, ['trips=2&hash'], ours, peer],
    ['Log in and choose a company', choose, ['trips=2&hash', 'trips=1'], ours, peer],
    ['Switch company', switching, ['trips=1'], ours, peer],
    ['Profile with companies', profile, ['trips=1'], ours, peer],
    ['Authorise, through the guard', authorise, ['trips=0'], ours, peer],
    [
      "Authorise, against the peer's cookie cache",
      authorise,
      ['trips=0'],
      ours,
      betterAuth(urls.cookies, USERS, 'cookies'),
    ],
    [
      'Authorise, guard uncached',
      authorise,
      ['trips=1'],
      llavero(urls.llavero, USERS, `${urls.business}/uncached`),
      peer,
    ],
  ];

  for (const delayMs of [0, 20]) {
    const table: (string | number)[][] = [];
    for (const [name, job, floorCalls, ...products] of rows) {
      await database.reset(0);
      const works = [await job(products[0]), await job(products[1])];
      const floor: Work = async () => {
        for (const query of floorCalls) await call(`${urls.floor}/?${query}`);
      };
      // Load comes first, so that both are fully compiled when their latency is measured.
      const [perSecond, trips]: number[][] = [[], []];
      await database.reset(delayMs);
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
        `${(median(b) / median(a)).toFixed(1)}×`,
        pair([percentile(a, 0.99), percentile(b, 0.99)], 1),
        pair(perSecond, 0),
        `${median(least).toFixed(1)} (${percentOver(median(a), median(least))})`,
      ]);
    }
    printTable(
      `${delayMs} ms added to each round trip (Llavero / Better Auth)`,
      ['Work', 'Round trips', 'p50, ms', 'Ratio', 'p99, ms', 'Per second', 'Floor, ms'],
      table,
    );
  }
  await miniflare.dispose();
  database.stop();
}
