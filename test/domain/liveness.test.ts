import {
  base64url,
  createLocalJWKSet,
  decodeJwt,
  decodeProtectedHeader,
  exportJWK,
  exportSPKI,
  generateKeyPair,
  importJWK,
  jwtVerify,
} from 'jose';
import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, NOBODY, ROOT } from '../support/demo.ts';
import { createWorld, expectError, SECRET, sign, travel, withoutSid } from '../support/world.ts';

const OTHER_SECRET = 'a-test-secret-that-is-quite-another-one';

test('the scheme is read in any case', async () => {
  const w = await createWorld();
  const token = await w.token(ANA);
  for (const scheme of ['bearer', 'BEARER']) {
    expect((await w.call('GET /api/auth/me', { headers: { authorization: `${scheme} ${token}` } })).status).toBe(200);
  }
  expectError(
    await w.call('GET /api/auth/me', { headers: { authorization: 'Bearer ' } }),
    401,
    'token_no_proporcionado',
  );
  expectError(await w.call('GET /api/auth/me', { headers: { authorization: `Basic ${token}` } }), 401, 'no_autorizado');
});

test('forged, expired and foreign tokens are 401', async () => {
  const w = await createWorld();
  const genuine = await w.token(ADMIN);
  const claims = decodeJwt(genuine);
  expect(await w.status(await sign(claims))).toBe(200);
  const refused = {
    'alg none': `${base64url.encode('{"alg":"none"}')}.${genuine.split('.')[1]}.`,
    'another key': await sign(claims, OTHER_SECRET),
    'another algorithm': await sign(claims, SECRET, 'HS512'),
    expired: await sign({ ...claims, exp: claims.iat - 1 }),
    'no exp': await sign({ ...claims, exp: undefined }),
    'unknown user': await sign({ ...claims, id: NOBODY, sid: undefined }),
    "another user's login": await sign({ ...claims, id: await w.idOf(ANA) }),
    'a company that is not theirs': await sign({ ...claims, empresa_id: BETA }),
    'a reset token': await w.resetToken(ADMIN),
    'an invitation token': await w.invite(genuine, 'nueva@x.com'),
  };
  for (const [kind, token] of Object.entries(refused)) {
    expect((await w.call('GET /api/auth/me', { token })).body, kind).toEqual({
      estado: 'error',
      mensaje: 'No autorizado',
      codigo: 'no_autorizado',
    });
  }
});

test('no link token verifies under JWT_SECRET, or passes for another kind', async () => {
  const w = await createWorld();
  const access = await w.token(ADMIN);
  const links = { reset: await w.resetToken(ADMIN), invitation: await w.invite(access, 'nueva@x.com') };
  await w.enrol(ADMIN, access);
  links.challenge = (await w.login(ADMIN)).datos.desafio;
  const uses = {
    reset: ['POST /api/auth/reset-password', 'token_invalido'],
    invitation: ['POST /api/auth/invitacion', 'invitacion_invalida'],
    challenge: ['POST /api/auth/2fa/verificar', 'desafio_invalido'],
  };
  for (const token of Object.values(links))
    await expect(jwtVerify(token, new TextEncoder().encode(SECRET))).rejects.toThrow('signature');
  for (const [kind, token] of Object.entries({ access, ...links })) {
    for (const [use, [route, codigo]] of Object.entries(uses)) {
      if (use !== kind)
        expectError(
          await w.call(route, { body: { token, desafio: token, codigo: '123456', nuevaPassword: 'nueva-clave' } }),
          400,
          codigo,
        );
    }
  }
});

test.each([
  [undefined, 604_800],
  ['86400', 86_400],
  [86_400, 86_400],
  ['12h', 43_200],
  ['30m', 1800],
  ['2d', 172_800],
])('JWT_EXPIRE=%s lasts %i seconds', async (JWT_EXPIRE, seconds) => {
  const w = await createWorld({ JWT_EXPIRE });
  const token = await w.token(ADMIN);
  expect(decodeJwt(token).exp - decodeJwt(token).iat).toBe(seconds);
  travel(seconds + 1);
  expect(await w.status(token)).toBe(401);
});

test.each([
  [
    'a removed membership',
    async (w) => `DELETE /api/adminapp/empresas/${ALPHA}/usuarios/${await w.idOf(ANA)}`,
    undefined,
  ],
  [
    'a deactivated membership',
    async (w) => `PUT /api/adminapp/empresas/${ALPHA}/usuarios/${await w.idOf(ANA)}`,
    { rol: 'user', estado: false },
  ],
  ['a deactivated company', () => `PUT /api/adminapp/empresas/${ALPHA}`, { estado: false }],
  ['a deleted company', () => `DELETE /api/adminapp/empresas/${ALPHA}`, undefined],
])('%s is 401 on the next request and unlisted, while the other company works', async (_change, route, body) => {
  const w = await createWorld();
  const alpha = await w.token(ANA, ALPHA);
  const beta = await w.select(alpha, BETA);
  await w.ok(await route(w), await w.token(ROOT), body);
  expect(await w.status(alpha)).toBe(401);
  expect((await w.ok('GET /api/auth/me', beta)).empresas.map((company) => company.empresa_id)).toEqual([BETA]);
  expectError(
    await w.call('POST /api/auth/seleccionar-empresa', { token: beta, body: { empresa_id: ALPHA } }),
    400,
    'empresa_no_asignada',
  );
  expect((await w.login(ANA)).datos.usuario.empresa_id).toBe(BETA);
});

test('verificar gives the stored role, also as headers', async () => {
  const w = await createWorld();
  const token = await w.token(ANA, ALPHA);
  const id = await w.idOf(ANA);
  await w.ok(`PUT /api/usuarios/${id}`, await w.token(ADMIN), { rol: 'admin' });
  const { datos, headers } = await w.call('GET /api/auth/verificar', { token });
  expect(datos).toEqual({ id, email: ANA.email, rol: 'admin', empresa_id: ALPHA });
  expect(Object.fromEntries(headers)).toMatchObject({ 'x-usuario-id': id, 'x-rol': 'admin', 'x-empresa-id': ALPHA });
});

test.each([
  [
    'changes the password',
    (w, token) =>
      w.ok('POST /api/auth/cambiar-password', token, { passwordActual: ANA.password, passwordNueva: 'otra-clave' }),
  ],
  [
    'resets it',
    async (w) =>
      w.ok('POST /api/auth/reset-password', undefined, { token: await w.resetToken(ANA), nuevaPassword: 'otra-clave' }),
  ],
  ['logs out', (w, token) => w.ok('POST /api/auth/logout', token)],
  [
    'is deactivated, even for a moment',
    async (w) => {
      for (const estado of [false, true])
        await w.ok(`PUT /api/adminapp/usuarios/${await w.idOf(ANA)}`, await w.token(ROOT), { estado });
    },
  ],
])('a token without sid works until the user %s', async (_event, happen) => {
  const w = await createWorld();
  const inherited = await withoutSid(await w.token(ANA));
  const scoped = await w.select(inherited, ALPHA);
  expect(await w.status(scoped)).toBe(200);
  await happen(w, inherited);
  expect([await w.status(inherited), await w.status(scoped)]).toEqual([401, 401]);
});

describe('keys', () => {
  const newKey = async (kid) => ({
    ...(await exportJWK((await generateKeyPair('ES256', { extractable: true })).privateKey)),
    kid,
  });

  test('rotating JWT_SECRET logs nobody out and keeps mailed links', async () => {
    const w = await createWorld();
    const [before, link] = [await w.token(ADMIN), await w.resetToken(ANA)];
    w.configure({ JWT_SECRET: OTHER_SECRET, JWT_SECRET_PREVIOUS: SECRET });
    const after = await w.token(ADMIN);
    await jwtVerify(after, new TextEncoder().encode(OTHER_SECRET));
    expect([await w.status(before), await w.status(after)]).toEqual([200, 200]);
    await w.ok('POST /api/auth/reset-password', undefined, { token: link, nuevaPassword: 'otra-clave' });
    w.configure({ JWT_SECRET_PREVIOUS: undefined });
    expect([await w.status(before), await w.status(after)]).toEqual([401, 200]);
  });

  test('with ES256 the first key signs, all verify, and only public halves are published', async () => {
    const [one, two] = [await newKey('one'), await newKey('two')];
    const w = await createWorld({ JWT_PRIVATE_KEYS: JSON.stringify([one]) });
    const before = await w.token(ADMIN);
    w.configure({ JWT_PRIVATE_KEYS: JSON.stringify([two, one]) });
    const after = await w.token(ADMIN);
    expect(decodeProtectedHeader(after)).toMatchObject({ alg: 'ES256', kid: 'two' });

    const jwks = (await w.call('GET /.well-known/jwks.json')).body;
    expect(jwks.keys.map((key) => [key.kid, key.d])).toEqual([
      ['two', undefined],
      ['one', undefined],
    ]);
    for (const token of [before, after]) {
      expect(await w.status(token)).toBe(200);
      expect((await jwtVerify(token, createLocalJWKSet(jwks))).payload.empresa_id).toBe(ALPHA);
    }
    w.configure({ JWT_PRIVATE_KEYS: JSON.stringify([two]) });
    expect([await w.status(before), await w.status(after)]).toEqual([401, 200]);
  });

  test('with ES256, HS256 is refused: under JWT_SECRET, and under the public key as a secret', async () => {
    const w = await createWorld({ JWT_PRIVATE_KEYS: JSON.stringify([await newKey('one')]) });
    const claims = decodeJwt(await w.token(ADMIN));
    const [publicKey] = (await w.call('GET /.well-known/jwks.json')).body.keys;
    for (const secret of [SECRET, JSON.stringify(publicKey), await exportSPKI(await importJWK(publicKey))]) {
      expect(await w.status(await sign(claims, secret))).toBe(401);
    }
  });

  test('under HS256 no key is published', async () => {
    const w = await createWorld();
    expect((await w.call('GET /.well-known/jwks.json')).body).toEqual({ keys: [] });
  });
});
