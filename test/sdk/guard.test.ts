import { Hono } from 'hono';
import { decodeJwt, exportJWK, generateKeyPair } from 'jose';
import { describe, expect, test } from 'vitest';
import { createApp, requireCompany } from '../../src/lib.ts';
import { guard } from '../../src/sdk/guard.ts';
import { ADMIN, ALPHA, ANA, BETA, ROOT, times } from '../support/demo.ts';
import { createWorld, expectError, SECRET, sign, travel } from '../support/world.ts';

/** A service behind the guard, bound to the world's Llavero. */
function protectedService(w, options = { secret: SECRET }) {
  const service = { asked: 0, handled: 0, upstream: w.fetch };
  const binding = {
    fetch(request) {
      service.asked++;
      return service.upstream(request);
    },
  };
  const app = new Hono().use(guard({ service: binding, ...options })).get('/', (c) => {
    service.handled++;
    return c.json(c.get('usuario'));
  });
  service.get = async (token) => {
    const response = await app.request('/', { headers: token && { Authorization: `bearer ${token}` } });
    return { status: response.status, headers: response.headers, body: await response.json() };
  };
  service.status = async (token) => (await service.get(token)).status;
  return service;
}

describe('guard', () => {
  test("gives the handler the user, and refuses others with the contract's errors", async () => {
    const w = await createWorld();
    const [service, adminsOnly] = [protectedService(w), protectedService(w, { secret: SECRET, roles: ['admin'] })];
    const token = await w.token(ANA, BETA);
    expect((await service.get(token)).body).toEqual({
      id: await w.idOf(ANA),
      email: ANA.email,
      rol: 'user',
      empresa_id: BETA,
    });
    expectError(await service.get(), 401, 'token_no_proporcionado', 'Token no proporcionado');
    for (const refused of [
      await service.get(await w.token(ANA)),
      await service.get(await w.token(ROOT)),
      await adminsOnly.get(token),
    ]) {
      expectError(refused, 403, 'sin_permiso', 'No tienes permiso para acceder a este recurso');
    }
    expect([service.handled, adminsOnly.handled]).toEqual([1, 0]);
  });

  test('junk, forgeries, link tokens and challenges cost no network call', async () => {
    const w = await createWorld();
    const service = protectedService(w);
    const token = await w.token(ADMIN);
    await w.enrol(ADMIN, token);
    for (const junk of [
      'junk',
      await sign(decodeJwt(token), 'x'.repeat(32)),
      await sign({ ...decodeJwt(token), exp: 1 }),
      await w.resetToken(ANA),
      (await w.login(ADMIN)).datos.desafio,
    ]) {
      const answer = await service.get(junk);
      expectError(answer, 401, 'no_autorizado', 'No autorizado');
      expect(answer.headers.get('WWW-Authenticate')).toBe('Bearer');
    }
    expect([service.asked, service.handled]).toEqual([0, 0]);
  });

  test.each([
    [{ jwks: true }, 'a token is HS256, but the guard has jwks'],
    [{ secret: 'x'.repeat(32) }, "must be Llavero's JWT_SECRET"],
    [{ secret: SECRET, issuer: 'https://auth.test' }, 'JWT_ISSUER'],
    [{ secret: SECRET, audience: 'facturas' }, 'JWT_AUDIENCE'],
  ])('with %j, which does not fit this Llavero, it names the cause once', async (options, cause) => {
    const w = await createWorld();
    const [service, token] = [protectedService(w, options), await w.token(ADMIN)];
    const warnings = () => w.logs.filter((line) => line.includes('guard_mismatch'));
    for (const junk of ['junk', await sign({ ...decodeJwt(token), exp: 1 }), await sign({})]) await service.get(junk);
    expect(warnings()).toEqual([]);
    expect([await service.status(token), await service.status(token)]).toEqual([401, 401]);
    expect(warnings()).toEqual([expect.stringContaining(cause)]);
  });

  test('0 asks every time; no verdict outlives exp; the cache is bounded', async () => {
    const w = await createWorld({ JWT_EXPIRE: '60' });
    const tokens = await times(3, () => w.token(ADMIN));
    const [always, long] = [
      protectedService(w, { secret: SECRET, maxAgeSeconds: 0 }),
      protectedService(w, { secret: SECRET, maxAgeSeconds: 3600, cacheSize: 2 }),
    ];
    travel(0);
    for (const index of [0, 1, 2, 2, 0]) await Promise.all([always.get(tokens[index]), long.get(tokens[index])]);
    expect([always.asked, long.asked]).toEqual([5, 4]);
    travel(61);
    expect(await long.status(tokens[0])).toBe(401);
  });

  test('503 when it cannot confirm, and that is not remembered', async () => {
    const w = await createWorld();
    const [service, token, other] = [protectedService(w), await w.token(ADMIN), await w.token(ANA, ALPHA)];
    await w.fault('db', { times: 1, status: 500 });
    for (const upstream of [
      w.fetch,
      () => Promise.reject(new Error('down')),
      () => new Response('<html>'),
      () => Response.json({}, { status: 401 }),
      (request) => w.fetch(new Request(request, { headers: { Authorization: `Bearer ${other}` } })),
    ]) {
      service.upstream = upstream;
      expectError(await service.get(token), 503, 'servicio_no_disponible');
    }
    service.upstream = w.fetch;
    expect([service.handled, await service.status(token)]).toEqual([0, 200]);
    expect(w.logs.join()).toContain('verificar answered 503');
  });

  test('signatureOnly never asks, and so misses a logout', async () => {
    const w = await createWorld();
    const [service, token] = [
      protectedService(w, { secret: ['x'.repeat(32), SECRET], signatureOnly: true }),
      await w.token(ADMIN),
    ];
    await w.ok('POST /api/auth/logout', token);
    expect([await service.status(token), await service.status('junk'), service.asked]).toEqual([200, 401, 0]);
  });

  test('follows published keys through a rotation, and refuses HS256', async () => {
    const keys = await times(2, async (kid) => ({
      ...(await exportJWK((await generateKeyPair('ES256', { extractable: true })).privateKey)),
      kid: String(kid),
    }));
    const w = await createWorld({ JWT_PRIVATE_KEYS: JSON.stringify([keys[0]]) });
    const [service, before] = [protectedService(w, { jwks: true }), await w.token(ADMIN)];
    service.upstream = () => new Response('', { status: 500 });
    expect(await service.status(before)).toBe(503);
    service.upstream = w.fetch;
    expect([await service.status(before), await service.status(await sign(decodeJwt(before)))]).toEqual([200, 401]);
    expect(await protectedService(w).status(before)).toBe(401);
    expect(w.logs.join()).toContain('a token is ES256, but the guard has secret');
    w.configure({ JWT_PRIVATE_KEYS: JSON.stringify(keys.toReversed()) });
    travel(6);
    expect([await service.status(await w.token(ADMIN)), await service.status(before)]).toEqual([200, 200]);
  });

  test.each([
    [{ url: 'https://auth.test' }, 'secret or jwks'],
    [{ url: 'https://auth.test', secret: SECRET, jwks: true }, 'secret or jwks'],
    [{ url: 'https://auth.test', secret: 'short' }, '32 bytes'],
    [{ secret: SECRET }, 'url'],
    [{ url: 'auth.test', secret: SECRET }, 'url'],
    [{ url: 'https://auth.test', secret: SECRET, roles: ['superadmin'] }, 'roles'],
    [{ url: 'https://auth.test', secret: SECRET, roles: [] }, 'roles'],
    [{ url: 'https://auth.test', secret: SECRET, maxAgeSeconds: -1 }, 'maxAgeSeconds'],
  ])('refuses bad options when built: %j', (options, message) => {
    expect(() => guard(options)).toThrow(message);
  });
});

test("createApp: an operator's routes sit behind the same live check", async () => {
  const app = createApp();
  app.get('/api/perfil', (c) => c.json(c.get('usuario')));
  app.get('/api/facturas', requireCompany({ roles: ['admin'] }), (c) =>
    c.json({ empresa: c.get('usuario').empresa_id }),
  );
  app.get('/api/rota', () => {
    throw new Error('holds admin123');
  });
  const w = await createWorld({}, app);
  const [token, unscoped] = [await w.token(ADMIN), await w.token(ANA)];
  expect((await w.call('GET /api/facturas', { token })).body).toEqual({ empresa: ALPHA });
  expect((await w.call('GET /api/perfil', { token: unscoped })).body).toMatchObject({
    email: ANA.email,
    empresa_id: null,
  });
  expectError(await w.call('GET /api/facturas', { token: unscoped }), 403, 'sin_permiso');
  expectError(await w.call('GET /api/rota', { token }), 500, 'error_interno', 'Error interno del servidor');
  await w.ok('POST /api/auth/logout', token);
  for (const path of ['perfil', 'facturas'])
    expectError(await w.call(`GET /api/${path}`, { token }), 401, 'no_autorizado');
});

test('JWT_ISSUER and JWT_AUDIENCE are issued, and demanded by Llavero and by the guard', async () => {
  const parties = { issuer: 'https://auth.test', audience: 'facturas' };
  const w = await createWorld({ JWT_ISSUER: parties.issuer, JWT_AUDIENCE: parties.audience });
  const service = protectedService(w, { secret: SECRET, signatureOnly: true, ...parties });
  const token = await w.token(ANA, ALPHA);
  expect(decodeJwt(token)).toMatchObject({ iss: parties.issuer, aud: parties.audience });
  expect([await w.status(token), await service.status(token)]).toEqual([200, 200]);
  for (const change of [{ iss: undefined }, { iss: 'https://otro.test' }, { aud: undefined }, { aud: 'nominas' }]) {
    const foreign = await sign({ ...decodeJwt(token), ...change });
    expect([await w.status(foreign), await service.status(foreign)]).toEqual([401, 401]);
  }
});
