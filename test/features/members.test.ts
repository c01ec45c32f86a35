import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, NOBODY, ROOT, tally, times } from '../support/demo.ts';
import { createWorld, expectError, travel } from '../support/world.ts';

const memberships = (w) => w.sql('select * from usuario_empresas order by 1, 2');
const activeAdmins = async (w) =>
  (await w.sql("select 1 from usuario_empresas where empresa_id = ? and rol = 'admin' and estado", [ALPHA])).length;

describe("a company's administration", () => {
  test('PUT changes the fields sent, and nothing that it does not own', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    await w.ok('PUT /api/empresa', token, { nif: 'B123', telefono: '600', id: BETA, empresa_id: BETA, estado: false });
    await w.ok('PUT /api/empresa', token, { telefono: null });
    expect(await w.ok('GET /api/empresa', await w.token(ANA, ALPHA))).toMatchObject({
      id: ALPHA,
      nombre: 'Empresa Alpha SL',
      nif: 'B123',
      telefono: null,
      estado: true,
      exige_2fa: false,
    });
    expect((await w.ok('GET /api/empresa', await w.token(BETA_ADMIN))).nif).toBeNull();
    const tooLong = await w.call('PUT /api/empresa', {
      token,
      body: { nombre: ' ', direccion: 'x'.repeat(256), email: 'no' },
    });
    expect(tooLong.body.errores.map(({ campo }) => campo)).toEqual(['nombre', 'email', 'direccion']);
  });

  test('ten parallel creations of one address make one account', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    const answers = await times(10, (i) =>
      w.call('POST /api/usuarios', {
        token,
        body: { email: i % 2 ? 'Nueva@X.com' : 'nueva@x.com', nombre: 'Nueva', password: 'clave-inicial', rol: 'user' },
      }),
    );
    expect(tally(answers)).toEqual({ 201: 1, 409: 9 });
    expect(answers.find(({ status }) => status === 409).body.mensaje).toContain('invitación');
    expect(await w.ok('GET /api/auditoria?accion=usuario_creado', token)).toHaveLength(1);
  });

  test('nothing in a body raises a privilege', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    const account = { email: 'nueva@x.com', nombre: 'Nueva', password: 'clave-inicial' };
    const id = await w.idOf(ANA);
    for (const route of ['POST /api/usuarios', 'POST /api/invitaciones', `PUT /api/usuarios/${id}`]) {
      expectError(await w.call(route, { token, body: { ...account, rol: 'superadmin' } }), 400, 'datos_invalidos');
    }
    await w.ok('POST /api/usuarios', token, {
      ...account,
      rol: 'admin',
      empresa_id: BETA,
      superadmin: true,
      email_verificado: true,
      id,
    });
    expect((await w.login(account)).datos.usuario).toMatchObject({ rol: 'admin', empresa_id: ALPHA });
    const root = await w.token(ROOT);
    expect(
      await w.ok(`PUT /api/adminapp/usuarios/${await w.idOf(account)}`, root, { rol: 'superadmin', superadmin: true }),
    ).toMatchObject({ superadmin: false, email_verificado: false });
  });

  test("a Beta user's id gives Alpha's admin the same 404 as no one's, and changes nothing", async () => {
    const w = await createWorld();
    const [token, before] = [await w.token(ADMIN), await memberships(w)];
    for (const id of [await w.idOf(BETA_ADMIN), await w.idOf(ROOT), NOBODY]) {
      for (const method of ['PUT', 'DELETE'])
        expectError(
          await w.call(`${method} /api/usuarios/${id}`, { token, body: { rol: 'user', nombre: 'X' } }),
          404,
          'no_encontrado',
        );
    }
    expect(await memberships(w)).toEqual(before);
    expect(
      await w.sql(
        "select 1 from usuarios where nombre = 'X' union all select 1 from auditoria where accion != 'login'",
      ),
    ).toEqual([]);
  });

  test('for a user in both, he changes only the Alpha membership', async () => {
    const w = await createWorld();
    const [token, inBeta, route] = [
      await w.token(ADMIN),
      await w.token(ANA, BETA),
      `/api/usuarios/${await w.idOf(ANA)}`,
    ];
    for (const body of [{ nombre: 'Otra', rol: 'admin' }, { email: 'mio@x.com' }, { password: 'mi-clave' }]) {
      expectError(await w.call(`PUT ${route}`, { token, body }), 403, 'sin_permiso');
    }
    expect(await w.ok(`PUT ${route}`, token, { nombre: 'Ana García', rol: 'admin', estado: false })).toMatchObject({
      rol: 'admin',
      estado: false,
    });
    await w.ok(`DELETE ${route}`, token);
    expect(await w.ok('GET /api/auth/me', inBeta)).toMatchObject({
      nombre: 'Ana García',
      rol: 'user',
      empresa_id: BETA,
    });
  });

  test('anyone renames themselves, and an admin renames an account that is only theirs', async () => {
    const w = await createWorld();
    const [admin, token, id] = [await w.token(ADMIN), await w.token(ANA, ALPHA), await w.idOf(ANA)];
    const member = await w.addMember(admin, 'nueva@x.com');
    expect((await w.ok(`PUT /api/usuarios/${id}`, token, { nombre: 'Ana G.' })).nombre).toBe('Ana G.');
    expectError(await w.call(`PUT /api/usuarios/${id}`, { token, body: { rol: 'admin' } }), 403, 'sin_permiso');
    expectError(await w.call(`PUT /api/usuarios/${member.id}`, { token, body: { nombre: 'X' } }), 403, 'sin_permiso');
    expect((await w.ok(`PUT /api/usuarios/${member.id}`, admin, { nombre: 'Nueva' })).nombre).toBe('Nueva');
  });

  test("a demoted admin's old token is 403 at once, even for a write already under way", async () => {
    const w = await createWorld();
    const admin = await w.token(ADMIN);
    const second = await w.addMember(admin, 'dos@x.com', 'admin');
    const token = await w.token(second);
    const { answer: underWay } = await w.holdWrite(700, () =>
      w.call('PUT /api/empresa', { token, body: { nombre: 'Mía' } }),
    );
    await w.ok(`PUT /api/usuarios/${second.id}`, admin, { rol: 'user' });
    expectError(
      await w.call('GET /api/usuarios', { token }),
      403,
      'sin_permiso',
      'No tienes permiso para acceder a este recurso',
    );
    expectError(await underWay, 403, 'sin_permiso');
  });
});

describe('the last admin', () => {
  test.each([
    ['demote each other', 'PUT', true],
    ['remove each other', 'DELETE', true],
    ['both step down', 'PUT', false],
  ])('two admins %s at once: one remains', async (_race, method, crosswise) => {
    const w = await createWorld();
    const first = await w.token(ADMIN);
    const second = await w.addMember(first, 'dos@x.com', 'admin');
    const [tokens, ids] = [
      [first, await w.token(second)],
      [await w.idOf(ADMIN), second.id],
    ];
    await w.fault('db', { delayMs: 50 });
    const answers = await times(2, (i) =>
      w.call(`${method} /api/usuarios/${ids[crosswise ? 1 - i : i]}`, { token: tokens[i], body: { rol: 'user' } }),
    );
    expect([tally(answers)[200], await activeAdmins(w)]).toEqual([1, 1]);
  });

  test('cannot be demoted or removed by any route; an admin whose account is off does not count', async () => {
    const w = await createWorld();
    const [admin, root, id] = [await w.token(ADMIN), await w.token(ROOT), await w.idOf(ADMIN)];
    await w.ok(`PUT /api/adminapp/usuarios/${(await w.addMember(admin, 'dos@x.com', 'admin')).id}`, root, {
      estado: false,
    });
    for (const [route, token, body] of [
      [`PUT /api/usuarios/${id}`, admin, { rol: 'user' }],
      [`PUT /api/usuarios/${id}`, admin, { estado: false }],
      [`DELETE /api/usuarios/${id}`, admin],
      [`PUT /api/adminapp/empresas/${ALPHA}/usuarios/${id}`, root, { rol: 'user' }],
      [`DELETE /api/adminapp/empresas/${ALPHA}/usuarios/${id}`, root],
      [`DELETE /api/adminapp/usuarios/${id}`, root],
    ]) {
      expectError(await w.call(route, { token, body }), 409, 'ultimo_admin');
    }
    await w.ok(`PUT /api/adminapp/usuarios/${id}`, root, { estado: false });
    expect(await w.status(admin)).toBe(401);
  });

  test('nor can the last active superadmin, when two try at once', async () => {
    const w = await createWorld();
    const [token, id] = [await w.token(ROOT), await w.idOf(ROOT)];
    for (const method of ['PUT', 'DELETE'])
      expectError(
        await w.call(`${method} /api/adminapp/usuarios/${id}`, { token, body: { estado: false } }),
        409,
        'ultimo_admin',
      );
    const second = { email: 'dos@x.com', password: 'clave-inicial', nombre: 'Dos' };
    const ids = [id, (await w.ok('POST /api/adminapp/usuarios', token, second)).id];
    await w.sql('update usuarios set superadmin = 1 where id = ?', [ids[1]]);
    const tokens = [token, await w.token(second)];
    await w.fault('db', { delayMs: 50 });
    expect(
      tally(
        await times(2, (i) =>
          w.call(`PUT /api/adminapp/usuarios/${ids[i]}`, { token: tokens[i], body: { estado: false } }),
        ),
      ),
    ).toEqual({ 200: 1, 409: 1 });
  });
});

test('an admin sees who has a second factor, who is unproven, and the last entry to their own company', async () => {
  const w = await createWorld();
  travel(0);
  const [admin, loggedInAt] = [await w.token(ADMIN), new Date().toISOString()];
  await w.addMember(admin, 'nueva@x.com');
  const member = async (email) => (await w.ok(`GET /api/usuarios?q=${email}`, admin))[0];
  const ana = await w.token(ANA, BETA);
  await w.enrol(ANA, ana);
  expect([await member(ADMIN.email), await member(ANA.email), await member('nueva@x.com')]).toMatchObject([
    { tiene_2fa: false, email_verificado: true, ultimo_acceso: loggedInAt },
    { tiene_2fa: true, email_verificado: true, ultimo_acceso: null },
    { tiene_2fa: false, email_verificado: false, ultimo_acceso: null },
  ]);
  travel(60);
  await w.select(ana, ALPHA);
  const enteredAt = new Date().toISOString();
  travel(600);
  await w.select(ana, BETA);
  expect((await member(ANA.email)).ultimo_acceso).toBe(enteredAt);
});

test('someone leaves one company and keeps the other; its last admin cannot', async () => {
  const w = await createWorld();
  const [admin, inAlpha, inBeta] = [await w.token(ADMIN), await w.token(ANA, ALPHA), await w.token(ANA, BETA)];
  await w.ok(`DELETE /api/auth/empresas/${ALPHA}`, inBeta);
  expect([await w.status(inAlpha), await w.status(inBeta)]).toEqual([401, 200]);
  expect(await w.ok('GET /api/auditoria?accion=miembro_eliminado', admin)).toMatchObject([{ actor_email: ANA.email }]);
  expectError(await w.call(`DELETE /api/auth/empresas/${ALPHA}`, { token: admin }), 409, 'ultimo_admin');
});
