import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, times } from '../support/demo.ts';
import { createWorld, expectError, withoutSid } from '../support/world.ts';

describe("one's own logins", () => {
  test('logout ends every token of that login, and no other login', async () => {
    const w = await createWorld();
    const [first, other] = [await w.token(ANA), await w.token(ANA)];
    const scoped = await w.select(first, ALPHA);
    await w.ok('POST /api/auth/logout', scoped);
    expect([await w.status(first), await w.status(scoped), await w.status(other)]).toEqual([401, 401, 200]);
  });

  test('they are listed, and ended one by one or all at once', async () => {
    const w = await createWorld();
    const phone = (await w.login(ANA, { ip: '192.0.2.9', headers: { 'User-Agent': 'Phone/1.0' } })).datos.token;
    const [laptop, here, stranger] = [await w.token(ANA), await w.token(ANA), await w.token(ADMIN)];
    const { body } = await w.call('GET /api/auth/sesiones', { token: here });
    expect(body).toMatchObject({
      total: 3,
      siguiente: null,
      datos: [{ actual: true }, { actual: false }, { ip: '192.0.2.9', user_agent: 'Phone/1.0' }],
    });

    expectError(
      await w.call(`DELETE /api/auth/sesiones/${decodeJwt(stranger).sid}`, { token: here }),
      404,
      'no_encontrado',
    );
    await w.ok(`DELETE /api/auth/sesiones/${body.datos[2].id}`, here);
    expect([await w.status(phone), await w.status(laptop)]).toEqual([401, 200]);
    await w.ok('DELETE /api/auth/sesiones', here);
    expect([await w.status(laptop), await w.status(here), await w.status(stranger)]).toEqual([401, 200, 200]);
  });
});

test('a token without sid ends the others like it, and so itself, and the answer says so', async () => {
  const w = await createWorld();
  const login = await w.token(ANA);
  const [caller, other] = [await withoutSid(login), await withoutSid(await w.select(login, ALPHA))];
  expect((await w.call('DELETE /api/auth/sesiones', { token: caller })).body.mensaje).toContain('también esta');
  expect(await times(3, (i) => w.status([login, caller, other][i]))).toEqual([401, 401, 401]);
});
