import { expect, test } from 'vitest';
import { ADMIN } from '../support/demo.ts';
import { createWorld, travel, withoutSid } from '../support/world.ts';

const HOUR = 3600;

async function statusAfter(w, seconds, token) {
  travel(seconds);
  const status = await w.status(token);
  await w.settle();
  return status;
}

test('an unused login ends for good, and a used one goes on', async () => {
  const w = await createWorld({ SESSION_IDLE: '2h' });
  const [used, unused] = [await w.token(ADMIN), await w.token(ADMIN)];
  const inherited = await withoutSid(used);
  expect(await w.status(inherited)).toBe(200);
  for (let turn = 0; turn < 3; turn++) expect(await statusAfter(w, 2 * HOUR - 10, used)).toBe(200);
  expect([await statusAfter(w, 0, unused), await statusAfter(w, 1, unused), await w.status(inherited)]).toEqual([
    401, 401, 401,
  ]);
  expect(await w.ok('GET /api/auth/sesiones', used)).toHaveLength(1);
  await w.cron();
  w.configure({ SESSION_IDLE: '0' });
  expect([await w.status(unused), await statusAfter(w, 48 * HOUR, used)]).toEqual([401, 200]);
});

test('use is written after the answer, at most every five minutes, and never without the setting', async () => {
  const w = await createWorld({ SESSION_IDLE: '12h' });
  const token = await w.token(ADMIN);
  const tripsAfter = async (seconds) => {
    await w.seen('db');
    await statusAfter(w, seconds, token);
    return (await w.seen('db')).map(({ body }) => (body.includes('update ') ? 'write' : 'read'));
  };
  expect([await tripsAfter(301), await tripsAfter(290), await tripsAfter(11)]).toEqual([
    ['read', 'write'],
    ['read'],
    ['read', 'write'],
  ]);
  w.configure({ SESSION_IDLE: '' });
  expect(await tripsAfter(HOUR)).toEqual(['read']);
});
