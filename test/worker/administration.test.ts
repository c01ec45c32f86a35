import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, NOBODY, ROOT, tally, times } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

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

describe("the platform's administration", () => {
  test('a company and its admin, who sets a password by link', async () => {
    const w = await createWorld();
    const root = await w.token(ROOT);
    const company = await w.ok('POST /api/adminapp/empresas', root, { nombre: 'Gamma SL' });
    const user = await w.ok('POST /api/adminapp/usuarios', root, { email: 'gema@x.com', nombre: 'Gema' });
    expect(user).toMatchObject({ email_verificado: true, estado: true });
    await w.ok(`PUT /api/adminapp/empresas/${company.id}/usuarios/${user.id}`, root, { rol: 'admin' });
    await w.ok('POST /api/auth/reset-password', undefined, {
      token: await w.mailedToken(user.email),
      nuevaPassword: 'clave-propia',
    });
    expect((await w.login({ ...user, password: 'clave-propia' })).datos.usuario).toMatchObject({
      rol: 'admin',
      empresa_id: company.id,
    });
    expect((await w.ok(`GET /api/adminapp/usuarios/${user.id}`, root)).empresas).toMatchObject([
      { empresa_id: company.id, nombre: 'Gamma SL', rol: 'admin' },
    ]);
    expect(await w.ok(`GET /api/adminapp/empresas/${company.id}/usuarios`, root)).toMatchObject([
      { id: user.id, rol: 'admin' },
    ]);
  });

  test('missing objects, taken addresses and superadmins are refused', async () => {
    const w = await createWorld();
    const [token, ana] = [await w.token(ROOT), await w.idOf(ANA)];
    const call = (route, body = { rol: 'user', email: ADMIN.email, nombre: 'X' }) =>
      w.call(route, { token, body: route.startsWith('GET') ? undefined : body });
    for (const route of [
      'GET empresas/_',
      'PUT empresas/_',
      'DELETE empresas/_',
      'GET empresas/_/usuarios',
      `PUT empresas/_/usuarios/${ana}`,
      `PUT empresas/${ALPHA}/usuarios/_`,
      'GET usuarios/_',
      'PUT usuarios/_',
      'DELETE usuarios/_',
      'DELETE usuarios/_/sesiones',
      'DELETE usuarios/_/2fa',
    ]) {
      expectError(await call(route.replace(' ', ' /api/adminapp/').replace('_', NOBODY)), 404, 'no_encontrado');
    }
    for (const route of ['POST /api/adminapp/usuarios', `PUT /api/adminapp/usuarios/${ana}`])
      expectError(await call(route), 409, 'email_en_uso');
    expectError(
      await call(`PUT /api/adminapp/empresas/${ALPHA}/usuarios/${await w.idOf(ROOT)}`),
      409,
      'superadmin_sin_empresas',
    );
  });

  test('a new address or password ends logins; a new name does not', async () => {
    const w = await createWorld();
    const [root, route] = [await w.token(ROOT), `/api/adminapp/usuarios/${await w.idOf(ANA)}`];
    let account = ANA;
    for (const [changes, status] of [
      [{ nombre: 'Ana', email: ANA.email, estado: true }, 200],
      [{ email: 'ana@x.com' }, 401],
      [{ password: 'otra-clave' }, 401],
    ]) {
      const token = await w.token(account);
      await w.ok(`PUT ${route}`, root, changes);
      expect(await w.status(token)).toBe(status);
      account = { ...account, ...changes };
    }
    const token = await w.token(account);
    await w.ok(`DELETE ${route}/sesiones`, root);
    expect(await w.status(token)).toBe(401);
  });

  test.each(['on', 'off'])(
    "deleting leaves no children with foreign keys %s, and keeps a company's accounts",
    async (mode) => {
      const w = await createWorld();
      await w.sql(`pragma foreign_keys = ${mode}`);
      const [root, admin] = [await w.token(ROOT), await w.token(ADMIN)];
      await w.invite(admin, 'nueva@x.com');
      await w.token(ANA);
      await w.ok(`DELETE /api/adminapp/empresas/${ALPHA}`, root);
      await w.ok(`DELETE /api/adminapp/usuarios/${await w.idOf(ANA)}`, root);
      expect(await w.sql('pragma foreign_key_check')).toEqual([]);
      expectError(await w.login(ADMIN), 400, 'sin_empresas');
      expect(await w.ok('GET /api/adminapp/auditoria?accion=usuario_eliminado', root)).toMatchObject([
        { actor_email: ROOT.email, usuario_email: ANA.email },
      ]);
    },
  );
});

describe('lists', () => {
  test('keyset paging visits every row once, while rows are added', async () => {
    const w = await createWorld();
    const token = await w.token(ROOT);
    await times(9, (i) => w.ok('POST /api/adminapp/empresas', token, { nombre: `Ñu ${i % 3}` }));
    const seen = [];
    let cursor = '';
    for (let page = 0; page < 10 && cursor !== null; page++) {
      const { body } = await w.call(`GET /api/adminapp/empresas?limite=4&cursor=${cursor}`, { token });
      expect(body.total).toBe(11 + page);
      seen.push(...body.datos.map(({ id }) => id));
      cursor = body.siguiente;
      await w.ok('POST /api/adminapp/empresas', token, { nombre: 'AAA' });
    }
    expect([seen.length, new Set(seen).size, cursor]).toEqual([11, 11, null]);
    for (const query of ['limite=0', 'limite=501', 'limite=1.5', 'limite=x', 'cursor=junk']) {
      expectError(
        await w.call(`GET /api/adminapp/empresas?${query}`, { token }),
        400,
        'datos_invalidos',
        expect.stringMatching(/^(limite debe|cursor no)/),
      );
    }
  });

  test('q ignores case and accents, and has no wildcards', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    await w.ok('POST /api/usuarios', token, {
      email: 'i@x.com',
      nombre: 'ÍÑIGO [100%] Ruiz*',
      password: 'clave-inicial',
    });
    const search = async (q) => (await w.call(`GET /api/usuarios?q=${encodeURIComponent(q)}`, { token })).body;
    for (const q of ['inigo', 'íñigo', 'Iñigo'.normalize('NFD'), '[100%]', '*', 'I@X'])
      expect(await search(q), q).toMatchObject({ total: 1, datos: [{ email: 'i@x.com' }] });
    expect((await search('ÁDMIN')).total).toBe(1);
    for (const q of ['_', '?', 'a%a', 'beta']) expect((await search(q)).total, q).toBe(0);
  });
});

test("the audit log says who did what to whom, and a company's admin sees only that company's", async () => {
  const w = await createWorld();
  const [admin, root, id] = [await w.token(ADMIN), await w.token(ROOT), await w.idOf(ANA)];
  await w.login({ ...ADMIN, password: 'wrong' }, { ip: '192.0.2.66' });
  await w.login({ ...ANA, email: 'nadie@x.com' });
  await w.select(await w.token(ANA, BETA), ALPHA);
  await w.ok('POST /api/auth/reset-password', undefined, {
    token: await w.resetToken(ANA),
    nuevaPassword: 'otra-clave',
  });
  await w.ok(`PUT /api/usuarios/${id}`, admin, { rol: 'admin' });

  const { body } = await w.call(`GET /api/auditoria?empresa_id=${BETA}`, { token: admin });
  expect(body).not.toHaveProperty('total');
  expect(body.datos).toMatchObject([
    {
      accion: 'miembro_actualizado',
      actor_email: ADMIN.email,
      usuario_id: id,
      usuario_email: ANA.email,
      empresa_id: ALPHA,
      ip: '192.0.2.1',
      detalle: { rol: 'admin' },
    },
    { accion: 'empresa_seleccionada', actor_id: id, empresa_id: ALPHA },
    { accion: 'login_fallido', actor_id: null, usuario_email: ADMIN.email, ip: '192.0.2.66' },
    { accion: 'login', actor_email: ADMIN.email },
  ]);
  expect(await w.ok(`GET /api/auditoria?usuario_id=${id}&accion=empresa_seleccionada`, admin)).toHaveLength(1);
  const everything = await w.call('GET /api/adminapp/auditoria?limite=6', { token: root });
  const rest = await w.ok(`GET /api/adminapp/auditoria?cursor=${everything.body.siguiente}`, root);
  expect([...everything.datos, ...rest].map(({ accion }) => accion).join(' ')).toBe(
    'miembro_actualizado password_restablecida reset_solicitado empresa_seleccionada empresa_seleccionada login login_fallido login_fallido login login',
  );
});
