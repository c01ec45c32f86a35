// People who click slowly, on a fixed schedule that does not wait for answers.
import { equal } from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { companyOf, emailOf, uuid } from './data.ts';
import { call, load, percentile, printTable } from './measure.ts';
import { bearer, betterAuth, type Login, llavero, withCookies } from './products.ts';
import { DELAY_MS, llaveroSettings, releaseFolder, SECRET, startDatabase, startWorkers } from './rig.ts';

const USERS = 10_000;
const MAX_AGE_MS = 5000;
/** Between two clicks of the large crowd. */
const BEAT_MS = 10;
/** Long enough for every verdict to be renewed. In the peer, each round is like the one before. */
const [LONG_SECONDS, SHORT_SECONDS] = [300, 40];

interface Subject {
  loginOf: (user: number) => Promise<Login>;
  click: (login: Login, user: number) => Promise<unknown>;
  logOut: (login: Login) => Promise<unknown>;
  /** Must hold five seconds after a logout. */
  expectRefused?: (login: Login) => Promise<unknown>;
  /** A running count: questions to Llavero, or the peer's round trips. */
  asked: () => Promise<number>;
}

interface Crowd {
  people: number;
  everySeconds: number;
  /** One person a second logs out, and someone new takes their place. */
  revokes?: true;
  /** Clicks between another crowd's beats. Of two clicks close together, the first would pay for waking the machine. */
  offbeat?: true;
}

async function everyMs(
  started: number,
  ms: number,
  count: number,
  task: (index: number) => Promise<unknown>,
): Promise<void> {
  const running = [];
  for (let index = 0; index < count; index++) {
    await sleep(Math.max(0, started + index * ms - performance.now()));
    running.push(task(index));
  }
  await Promise.all(running);
}

async function run(
  name: string,
  subject: Subject,
  crowd: Crowd,
  seconds: number,
  firstUser: number,
): Promise<(string | number)[]> {
  const { people, everySeconds, revokes } = crowd;
  const everyone = [];
  await load(
    async () => {
      const user = firstUser + everyone.length;
      const person = { user, hasClicked: false, login: {}, clicking: undefined };
      everyone.push(person);
      person.login = await subject.loginOf(user);
    },
    { count: people + (revokes ? seconds : 0) },
  );
  const [seats, newcomers] = [everyone.slice(0, people), everyone.slice(people)];
  const [first, repeat]: number[][] = [[], []];
  const askedBefore = await subject.asked();

  const start = (Math.ceil(performance.now() / BEAT_MS) + (crowd.offbeat ? 0.5 : 0)) * BEAT_MS;
  const clicks = everyMs(start, (everySeconds * 1000) / people, (people * seconds) / everySeconds, async (index) => {
    const person = seats[index % people];
    const started = performance.now();
    person.clicking = subject.click(person.login, person.user);
    await person.clicking;
    (person.hasClicked ? repeat : first).push(performance.now() - started);
    person.hasClicked = true;
  });
  const revocations = everyMs(start, 1000, newcomers.length, async (index) => {
    const seat = (index * 7919) % people;
    const [leaver] = seats.splice(seat, 1, newcomers[index]);
    await leaver.clicking;
    await subject.logOut(leaver.login);
    if (subject.expectRefused) await sleep(MAX_AGE_MS).then(() => subject.expectRefused(leaver.login));
  });
  await Promise.all([clicks, revocations]);

  const mean = (samples: number[]): number => samples.reduce((sum, each) => sum + each) / samples.length;
  const atOnce = repeat.filter((ms) => ms < DELAY_MS).length / repeat.length;
  const askedPerClick = ((await subject.asked()) - askedBefore) / (first.length + repeat.length);
  return [
    name,
    String(seconds),
    `${(atOnce * 100).toFixed(1)}%`,
    mean(repeat).toFixed(2),
    percentile(repeat, 0.99),
    mean([...first, ...repeat]),
    askedPerClick.toFixed(2),
  ];
}

function ourSubject(llaveroUrl: string, businessUrl: string, guard: string): Subject {
  const exp = Math.floor(Date.now() / 1000) + 86_400;
  return {
    async loginOf(user) {
      const claims = { id: uuid(user), sid: uuid(user), email: emailOf(user), rol: 'user', exp };
      const token = new SignJWT({ ...claims, empresa_id: companyOf(user, 0, USERS) }).setProtectedHeader({
        alg: 'HS256',
      });
      return bearer(await token.sign(Buffer.from(SECRET)));
    },
    click: llavero(llaveroUrl, USERS, `${businessUrl}/${guard}`).authorise,
    logOut: (login) => call(`${llaveroUrl}/api/auth/logout`, login, {}),
    expectRefused: (login) => call(`${businessUrl}/${guard}`, login, undefined, 401),
    asked: async () => (await call(`${businessUrl}/asked`)).body[guard] ?? 0,
  };
}

function peerSubject(url: string, carrier: 'bearer' | 'cookies', asked: Subject['asked']): Subject {
  return {
    async loginOf(user) {
      const signed = encodeURIComponent(
        `${uuid(user)}.${createHmac('sha256', SECRET).update(uuid(user)).digest('base64')}`,
      );
      if (carrier === 'bearer') return bearer(signed);
      const Cookie = `better-auth.session_token=${signed}`;
      const cached = withCookies((await call(`${url}/api/auth/get-session`, { Cookie })).headers);
      return { ...cached, Cookie: `${Cookie}; ${cached.Cookie}` };
    },
    click: betterAuth(url, USERS, carrier).authorise,
    logOut: (login) => call(`${url}/api/auth/sign-out`, login, {}),
    asked,
  };
}

export async function sparse(): Promise<void> {
  const database = await startDatabase('logged-in', USERS);
  const released = await startDatabase('logged-in', USERS, releaseFolder());
  await released.reset(DELAY_MS);
  const bindings = { DATABASE_URL: database.url, SECRET };
  const { urls, miniflare } = await startWorkers({
    llavero: { bundle: 'llavero', bindings: llaveroSettings(database.url) },
    business: { bundle: 'business', bindings, serviceBindings: { LLAVERO: 'llavero' } },
    release: { bundle: 'release', bindings: llaveroSettings(released.url) },
    releaseBusiness: { bundle: 'release-business', bindings, serviceBindings: { LLAVERO: 'release' } },
    floor: { bundle: 'floor', bindings },
    peer: { bundle: 'peer', bindings },
    cookies: { bundle: 'peer', bindings: { ...bindings, COOKIE_CACHE: 'on' } },
  });
  let trips = 0;
  const countTrips = async (): Promise<number> => {
    trips += (await database.reset(DELAY_MS)).trips;
    return trips;
  };
  await countTrips();
  const ours = (guard: string): Subject => ourSubject(urls.llavero, urls.business, guard);
  const cookies = peerSubject(urls.cookies, 'cookies', countTrips);
  const cookieAlone: Subject = {
    ...cookies,
    click: async (login, user) =>
      equal(
        (await call(`${urls.cookies}/api/auth/get-session`, login)).body.session.activeOrganizationId,
        companyOf(user, 0, USERS),
      ),
  };
  const unchecked: Subject = {
    loginOf: async () => ({}),
    click: () => call(urls.floor),
    logOut: async () => {},
    asked: countTrips,
  };
  const many: Crowd = { people: 2000, everySeconds: 20, revokes: true };

  // No two runs of one product share a user, since a logout is for good.
  const rows = await Promise.all([
    run('Llavero, beside 0.2.0', ours('beside'), many, SHORT_SECONDS, 0),
    run(
      'Release 0.2.0',
      ourSubject(urls.release, urls.releaseBusiness, 'beside'),
      { ...many, offbeat: true },
      SHORT_SECONDS,
      0,
    ),
  ]);
  const [crowded, ...small] = await Promise.all([
    run('Llavero', ours('many'), many, LONG_SECONDS, 2500),
    run('60 people, every 8 s', ours('sixty'), { people: 60, everySeconds: 8 }, LONG_SECONDS, 5000),
    run('1 person, every 20 s', ours('slow'), { people: 1, everySeconds: 20, offbeat: true }, LONG_SECONDS, 6000),
    run('1 person, every second', ours('quick'), { people: 1, everySeconds: 1, offbeat: true }, LONG_SECONDS, 6001),
  ]);
  rows.unshift(crowded);
  rows.push(
    await run('Better Auth', peerSubject(urls.peer, 'bearer', countTrips), many, SHORT_SECONDS, 0),
    await run('Better Auth, cookie cache', cookies, many, SHORT_SECONDS, 2500),
    await run('Better Auth, cookie alone', cookieAlone, many, SHORT_SECONDS, 5000),
    await run('No check at all', unchecked, many, SHORT_SECONDS, 0),
  );
  const header = ['Seconds', 'No wait', 'Mean, ms', 'p99, ms', 'Mean with first clicks, ms', 'Asked per click'];
  printTable('2,000 people who click every 20 s, and a logout a second', ['Product', ...header], rows);
  printTable('Fewer people, with Llavero', ['Traffic', ...header], small);
  await miniflare.dispose();
  for (const { stop } of [database, released]) stop();
}
