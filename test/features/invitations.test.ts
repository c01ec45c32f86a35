import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, linkIn, NOBODY, ROOT, tally, times } from '../support/demo.ts';
import { counting } from '../support/rows.ts';
import { createWorld, expectError, travel } from '../support/world.ts';

const accept = (w, token, body = { nombre: 'Nueva', password: 'clave-propia' }) =>
  w.call('POST /api/auth/aceptar-invitacion', { body: { token, ...body } });
const offer = (w, token) => w.ok('POST /api/auth/invitacion', undefined, { token });

test('a new person accepts once, of ten at a time, and then logs in', async () => {
  const w = await createWorld();
  const admin = await w.token(ADMIN);
  const token = await w.invite(admin, 'Nueva@X.com', 'admin');
  expect(await offer(w, token)).toEqual({
    email: 'nueva@x.com',
    rol: 'admin',
    empresa: 'Empresa Alpha SL',
    requiere_password: true,
  });
  expectError(await accept(w, token, {}), 400, 'datos_invalidos');

  const answers = await times(10, () => accept(w, token));
  expect(tally(answers)).toEqual({ 201: 1, 400: 9 });
  expect(answers.map(({ text }) => text).join()).not.toContain('eyJ');
  expect((await w.login({ email: 'nueva@x.com', password: 'clave-propia' })).datos.usuario).toMatchObject({
    nombre: 'Nueva',
    rol: 'admin',
    empresa_id: ALPHA,
  });
  expect(await w.ok('GET /api/invitaciones', admin)).toEqual([]);
  expect(await w.ok('GET /api/auditoria?accion=invitacion_aceptada', admin)).toMatchObject([
    { usuario_id: await w.idOf({ email: 'nueva@x.com' }) },
  ]);
});

test('inviting Ana@X.com when ana@x.com exists leaves one account, untouched', async () => {
  const w = await createWorld();
  await w.ok('POST /api/adminapp/usuarios', await w.token(ROOT), {
    email: 'ana@x.com',
    nombre: 'Ana',
    password: 'clave-de-ana',
  });
  const accounts = () => w.sql("select * from usuarios where email like 'ana@x.com'");
  const before = await accounts();
  const token = await w.invite(await w.token(ADMIN), 'Ana@X.com');
  expect((await offer(w, token)).requiere_password).toBe(false);
  expect((await accept(w, token)).status).toBe(201);
  expect(await accounts()).toEqual(before);
  expect((await w.login({ email: 'ana@x.com', password: 'clave-de-ana' })).datos.usuario.empresa_id).toBe(ALPHA);
});

test('an account whose password an admin chose must set a new one, which locks that admin out', async () => {
  const w = await createWorld();
  const squatted = await w.addMember(await w.token(ADMIN), 'victima@x.com');
  const squattersLogin = await w.token(squatted);
  await w.ok('POST /api/auth/cambiar-password', squattersLogin, {
    passwordActual: squatted.password,
    passwordNueva: squatted.password,
  });
  const token = await w.invite(await w.token(BETA_ADMIN), squatted.email);
  expect((await offer(w, token)).requiere_password).toBe(true);
  expectError(await accept(w, token, {}), 400, 'datos_invalidos');
  expect((await accept(w, token)).status).toBe(201);
  expect([await w.status(squattersLogin), (await w.login(squatted)).status]).toEqual([401, 400]);
  expect((await w.login({ ...squatted, password: 'clave-propia' })).datos.empresas).toHaveLength(2);
});

test('a reset link proves the mailbox too', async () => {
  const w = await createWorld();
  const member = await w.addMember(await w.token(ADMIN), 'nueva@x.com');
  await w.ok('POST /api/auth/reset-password', undefined, {
    token: await w.resetToken(member),
    nuevaPassword: 'clave-propia',
  });
  expect((await offer(w, await w.invite(await w.token(BETA_ADMIN), member.email))).requiere_password).toBe(false);
});

test("two companies' invitations to one new address, accepted at once, make one account in both", async () => {
  const w = await createWorld();
  const tokens = [
    await w.invite(await w.token(ADMIN), 'nueva@x.com'),
    await w.invite(await w.token(BETA_ADMIN), 'nueva@x.com'),
  ];
  expect(tally(await times(2, (i) => accept(w, tokens[i])))).toEqual({ 201: 2 });
  expect((await w.login({ email: 'nueva@x.com', password: 'clave-propia' })).datos.empresas).toHaveLength(2);
});

test('nothing that the admin sees holds the link, or tells whether the address has an account', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  travel(0);
  const seenFor = async (email) => {
    const created = await w.call('POST /api/invitaciones', { token, body: { email, rol: 'user' } });
    await w.settle();
    const lists = [
      await w.ok(`GET /api/invitaciones?q=${email}`, token),
      await w.ok('GET /api/auditoria?limite=1', token),
    ];
    return JSON.stringify([created.status, created.body, lists], (key, value) =>
      key === 'id' || key === 'request_id' ? '' : value,
    ).replaceAll(email, '');
  };
  const unknown = await seenFor('nadie@x.com');
  expect(unknown).not.toContain('eyJ');
  expect([await seenFor(BETA_ADMIN.email), await seenFor(ROOT.email)]).toEqual([unknown, unknown]);
  expectError(await w.call('POST /api/invitaciones', { token, body: { email: ANA.email } }), 409, 'ya_es_miembro');
  expectError(await accept(w, await w.mailedToken(ROOT.email)), 409, 'superadmin_sin_empresas');
});

test('inviting again replaces the link; revoking and seven days end it; another company cannot revoke it', async () => {
  const w = await createWorld({ JWT_EXPIRE: '30d' });
  const admin = await w.token(ADMIN);
  const [replaced, revoked, old] = [
    await w.invite(admin, 'a@x.com'),
    await w.invite(admin, 'a@x.com'),
    await w.invite(admin, 'b@x.com'),
  ];
  const [{ id }] = await w.ok('GET /api/invitaciones', admin);
  expectError(
    await w.call(`DELETE /api/invitaciones/${id}`, { token: await w.token(BETA_ADMIN) }),
    404,
    'no_encontrado',
  );
  await w.ok(`DELETE /api/invitaciones/${id}`, admin);
  for (const token of [replaced, revoked]) expectError(await accept(w, token), 400, 'invitacion_invalida');
  travel(7 * 86_400 - 60);
  await offer(w, old);
  travel(120);
  expectError(await accept(w, old), 400, 'invitacion_vencida');
  expect(await w.ok('GET /api/invitaciones', admin)).toEqual([]);
});

test.each([
  [
    'its inviter is demoted',
    (id) => `PUT /api/adminapp/empresas/${ALPHA}/usuarios/${id}`,
    { rol: 'user' },
    { rol: 'admin' },
  ],
  [
    "its inviter's account is deactivated",
    (id) => `PUT /api/adminapp/usuarios/${id}`,
    { estado: false },
    { estado: true },
  ],
  ['its company is deactivated', () => `PUT /api/adminapp/empresas/${ALPHA}`, { estado: false }, { estado: true }],
  ['its inviter is removed', (id) => `DELETE /api/adminapp/empresas/${ALPHA}/usuarios/${id}`],
  ["its inviter's account is deleted", (id) => `DELETE /api/adminapp/usuarios/${id}`],
])('an invitation dies for good when %s', async (_event, route, change, undo) => {
  const w = await createWorld();
  const inviter = await w.addMember(await w.token(ADMIN), 'dos@x.com', 'admin');
  const [token, root] = [await w.invite(await w.token(inviter), 'nueva@x.com'), await w.token(ROOT)];
  await w.ok(route(inviter.id), root, change);
  if (undo) await w.ok(route(inviter.id), root, undo);
  expectError(await accept(w, token), 400, 'invitacion_invalida');
});

test('an old invitation does not bring back someone who was removed since', async () => {
  const w = await createWorld();
  const admin = await w.token(ADMIN);
  const token = await w.invite(admin, 'nueva@x.com', 'admin');
  await w.ok(`DELETE /api/usuarios/${(await w.addMember(admin, 'nueva@x.com')).id}`, admin);
  expectError(await accept(w, token), 400, 'invitacion_invalida');
});

test('a deactivated account cannot accept an invitation, which waits until it is active again', async () => {
  const w = await createWorld();
  const [root, account] = [await w.token(ROOT), `PUT /api/adminapp/usuarios/${await w.idOf(BETA_ADMIN)}`];
  const token = await w.invite(await w.token(ADMIN), BETA_ADMIN.email);
  await w.ok(account, root, { estado: false });
  expectError(await accept(w, token), 403, 'cuenta_desactivada');
  await w.ok(account, root, { estado: true });
  expect((await w.login(BETA_ADMIN)).datos.usuario.empresa_id).toBe(BETA);
  expect((await accept(w, token)).status).toBe(201);
});

test('a company sends at most 200 a day', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  await w.sql(`insert into intentos (tipo, sujeto, momento) ${counting(1, 197)} select 'invitacion', ?, ? from n`, [
    ALPHA,
    Date.now(),
  ]);
  const invite = (i, as = token) => w.call('POST /api/invitaciones', { token: as, body: { email: `p${i}@x.com` } });
  expect(tally(await times(6, invite))).toEqual({ 201: 3, 429: 3 });
  expect((await invite(7, await w.token(BETA_ADMIN, BETA))).status).toBe(201);
  await w.settle();
  travel(86_401);
  expect((await invite(8)).status).toBe(201);
});

test('"forgot password" sends someone without an account their open invitations again, three times an hour', async () => {
  const w = await createWorld();
  const email = 'nueva@x.com';
  const links = [await w.invite(await w.token(ADMIN), email), await w.invite(await w.token(BETA_ADMIN), email)];
  travel(86_400);
  const ask = (address) => w.call('POST /api/auth/solicitar-reset', { body: { email: address } });
  const answers = [...(await times(5, () => ask(email))), await ask('nadie@x.com')];
  expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  const mailed = (await w.mails(email)).map((mail) => linkIn(mail).searchParams.get('invitacion_token'));
  expect([mailed.length, new Set(mailed)]).toEqual([8, new Set(links)]);
});

test("a superadmin invites a new company's first admin, but not to a missing or deactivated one", async () => {
  const w = await createWorld();
  const [token, body] = [await w.token(ROOT), { email: 'gema@x.com', rol: 'admin' }];
  const invite = (id) => w.call(`POST /api/adminapp/empresas/${id}/invitaciones`, { token, body });
  const { id } = await w.ok('POST /api/adminapp/empresas', token, { nombre: 'Gamma SL' });
  await invite(id);
  await w.ok(`PUT /api/adminapp/empresas/${id}`, token, { nif: 'B1' });
  expect(await w.ok(`GET /api/adminapp/empresas/${id}/invitaciones`, token)).toMatchObject([body]);
  await accept(w, await w.mailedToken(body.email));
  expect((await w.login({ ...body, password: 'clave-propia' })).datos.usuario).toMatchObject({
    rol: 'admin',
    empresa_id: id,
  });

  await w.ok(`PUT /api/adminapp/empresas/${BETA}`, token, { estado: false });
  expectError(await invite(BETA), 409, 'empresa_desactivada');
  expectError(await invite(NOBODY), 404, 'no_encontrado');
});

test('an admin sees which invitations are waiting, failed or expired, and sends them again', async () => {
  const w = await createWorld({ JWT_EXPIRE: '90d' });
  const admin = await w.token(ADMIN);
  const invite = async (email, fault) => {
    await w.fault('mail', fault);
    const { entrega } = await w.ok('POST /api/invitaciones', admin, { email });
    await w.settle();
    return entrega;
  };
  const listed = async (query = '') =>
    (await w.ok(`GET /api/invitaciones${query}`, admin)).map(({ entrega }) => entrega);
  await invite('a@x.com');
  await invite('b@x.com', { status: 422, body: '{"statusCode":422}' });
  expect(await invite('c@x.com', { status: 500 })).toBe('pendiente');
  expect(await listed()).toEqual(['enviada', 'fallida', 'pendiente']);
  for (let n = 0; n < 4; n++) await invite('a@x.com');
  expect(await invite('a@x.com'), "past the recipient's bound").toBe('fallida');

  travel(8 * 86_400);
  await w.cron();
  expect([await listed(), await listed('?vencidas=true')]).toEqual([[], ['fallida', 'fallida', 'fallida']]);
  await invite('b@x.com');
  expect(await listed()).toEqual(['enviada']);
  travel(30 * 86_400);
  expect(await listed('?vencidas=true')).toEqual(['enviada']);
});
