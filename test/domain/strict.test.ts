import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, ROOT } from '../support/demo.ts';
import { CALLERS, prepare, ROUTES } from '../support/routes.ts';
import { createWorld, expectError, totp, travel, withoutSid } from '../support/world.ts';

async function strictWorld() {
  const w = await createWorld({ STRICT: 'true' });
  const root = await w.token(ROOT);
  return { w, root, ...(await w.enrol(ROOT, root)) };
}

test('a superadmin must enrol before any platform route', async () => {
  const w = await createWorld();
  const me = await CALLERS.superadmin(w);
  for (const route of Object.keys(ROUTES).filter((each) => each.includes('/adminapp/'))) {
    w.configure({ STRICT: 'false' });
    const { path, ...request } = await prepare(w, route, me);
    w.configure({ STRICT: 'true' });
    expectError(await w.call(path, request), 403, 'requiere_2fa');
  }
  await w.enrol(ROOT, me.token);
  await w.ok('GET /api/adminapp/usuarios', me.token);
});

test("deleting, ending logins and changing another's credentials need a login under 15 minutes old", async () => {
  const { w, root, secreto } = await strictWorld();
  const [admin, ana, id] = [await w.token(ADMIN), await w.token(ANA), await w.idOf(ANA)];
  const account = `/api/adminapp/usuarios/${id}`;
  travel(15 * 60 + 1);
  for (const [route, token, body] of [
    [`PUT ${account}`, root, { email: 'otra@x.com' }],
    [`DELETE ${account}`, root],
    [`DELETE ${account}/sesiones`, root],
    [`DELETE ${account}/2fa`, root],
    [`DELETE /api/adminapp/empresas/${BETA}`, root],
    [`DELETE /api/adminapp/empresas/${BETA}/usuarios/${id}`, root],
    ['POST /api/adminapp/olvidar', root, { email: 'nadie@x.com' }],
    [`DELETE /api/usuarios/${id}`, admin],
    [`DELETE /api/auth/empresas/${BETA}`, ana],
    [`DELETE /api/auth/sesiones/${decodeJwt(ana).sid}`, ana],
    ['DELETE /api/auth/sesiones', await w.select(ana, ALPHA)],
    ['DELETE /api/auth/sesiones', await withoutSid(await w.token(ANA))],
  ]) {
    expectError(await w.call(route, { token, body }), 403, 'requiere_login_reciente');
  }
  await w.ok(`PUT ${account}`, root, { nombre: 'Ana', email: ANA.email });
  await w.ok('POST /api/auth/logout', ana);
  expectError(await w.call('DELETE /api/auth/sesiones', { token: ana }), 401, 'no_autorizado');
  const { desafio } = (await w.login(ROOT)).datos;
  await w.ok(
    `DELETE ${account}`,
    (await w.ok('POST /api/auth/2fa/verificar', undefined, { desafio, codigo: totp(secreto) })).token,
  );
});

test("nobody chooses another's password", async () => {
  const { w, root } = await strictWorld();
  const body = { email: 'nueva@x.com', nombre: 'Nueva', password: 'tres tigres comen trigo' };
  for (const [route, token] of [
    ['POST /api/usuarios', await w.token(ADMIN)],
    ['POST /api/adminapp/usuarios', root],
    [`PUT /api/adminapp/usuarios/${await w.idOf(ANA)}`, root],
  ])
    expectError(await w.call(route, { token, body }), 403, 'sin_permiso', expect.stringContaining('invitación'));
  await w.ok('POST /api/adminapp/usuarios', root, { ...body, password: undefined });
});

test('a deactivated account gets the vague answer, and no mail', async () => {
  const { w, root } = await strictWorld();
  await w.ok(`PUT /api/adminapp/usuarios/${await w.idOf(ANA)}`, root, { estado: false });
  const ask = async (email) => (await w.call('POST /api/auth/solicitar-reset', { body: { email } })).text;
  expect([await ask(ANA.email), await w.mails(ANA.email)]).toEqual([await ask('nadie@x.com'), []]);
});

test('a login ends after 12 unused hours, unless SESSION_IDLE says otherwise', async () => {
  const { w, root } = await strictWorld();
  await w.settle();
  travel(12 * 3600 + 1);
  expect(await w.status(root)).toBe(401);
  expect(await w.configure({ SESSION_IDLE: '0' }).status(root)).toBe(200);
});

test('TOTP_WINDOW=0 takes a code only in its own 30 seconds', async () => {
  const { w, secreto } = await strictWorld();
  travel(90);
  const { desafio } = (await w.configure({ TOTP_WINDOW: '0' }).login(ROOT)).datos;
  const status = async (steps) =>
    (await w.call('POST /api/auth/2fa/verificar', { body: { desafio, codigo: totp(secreto, steps) } })).status;
  expect([await status(-1), await status(1), await status(0)]).toEqual([400, 400, 200]);
});
