import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, NOBODY, ROOT } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

const COMPANIES = [
  { empresa_id: ALPHA, nombre: 'Empresa Alpha SL', nombre_comercial: 'Alpha' },
  { empresa_id: BETA, nombre: 'Beta Servicios SL', nombre_comercial: 'Beta' },
];
const ana = { id: expect.any(String), email: ANA.email, nombre: 'Ana García', rol: 'user', tema: 'light' };
const token = expect.any(String);

describe('login', () => {
  test('one company: the token is scoped at once', async () => {
    const w = await createWorld();
    const { body, datos } = await w.login(ADMIN);
    const usuario = {
      id: await w.idOf(ADMIN),
      email: ADMIN.email,
      nombre: 'Admin de Alpha',
      rol: 'admin',
      empresa_id: ALPHA,
      tema: 'light',
    };
    expect(body).toEqual({ estado: 'exito', mensaje: 'Login exitoso', datos: { token, usuario } });
    expect(Object.keys(decodeJwt(datos.token))).toEqual(['id', 'email', 'rol', 'empresa_id', 'sid', 'iat', 'exp']);
    expect(decodeJwt(datos.token)).toMatchObject({
      id: usuario.id,
      email: ADMIN.email,
      rol: 'admin',
      empresa_id: ALPHA,
    });
  });

  test('several companies: an unscoped token and the list, however the address is typed', async () => {
    const w = await createWorld();
    const { body, datos } = await w.login({ ...ANA, email: ' Usuario@Empresa.COM ' });
    expect(body).toEqual({
      estado: 'exito',
      mensaje: 'Login exitoso',
      datos: { requiere_seleccion_empresa: true, token, usuario: ana, empresas: COMPANIES },
    });
    expect(decodeJwt(datos.token)).not.toHaveProperty('empresa_id');
  });

  test('a superadmin has no company, in login or in me', async () => {
    const w = await createWorld();
    const { datos } = await w.login(ROOT);
    expect(datos).toEqual({
      token,
      usuario: { id: expect.any(String), email: ROOT.email, nombre: 'Superadmin', rol: 'superadmin', tema: 'light' },
    });
    expect(await w.ok('GET /api/auth/me', datos.token)).toEqual({ ...datos.usuario, empresa_id: null });
  });

  test("an account's state is told only after a correct password", async () => {
    const w = await createWorld();
    await w.sql('update usuarios set estado = 0 where email = ?', [ANA.email]);
    await w.sql('update empresas set estado = 0 where id = ?', [BETA]);
    expectError(await w.login(ANA), 400, 'usuario_desactivado', 'Usuario desactivado');
    expectError(await w.login(BETA_ADMIN), 400, 'sin_empresas', 'Usuario no tiene empresas asignadas');
    for (const email of [ANA.email, BETA_ADMIN.email, ADMIN.email, 'nadie@empresa.com']) {
      expectError(await w.login({ email, password: 'wrong' }), 400, 'credenciales_invalidas', 'Credenciales inválidas');
    }
    expect(await w.sql('select id from sesiones')).toEqual([]);
  });

  test('before a company is chosen, only an admin of all of them is admin', async () => {
    const w = await createWorld();
    const roles = async () => {
      const { token, usuario } = (await w.login(ANA)).datos;
      const scoped = await w.select(token, ALPHA);
      return [usuario.rol, (await w.ok('GET /api/auth/me', token)).rol, decodeJwt(scoped).rol];
    };
    await w.sql("update usuario_empresas set rol = 'admin' where empresa_id = ?", [ALPHA]);
    expect(await roles()).toEqual(['user', 'user', 'admin']);
    await w.sql("update usuario_empresas set rol = 'admin'");
    expect(await roles()).toEqual(['admin', 'admin', 'admin']);
  });

  test.each(["o'neil+x@a.es", 'ana@españa.es'])('%s is an address, in either Unicode form', async (email) => {
    const w = await createWorld();
    const member = await w.addMember(await w.token(ADMIN), email);
    expect((await w.login({ ...member, email: email.toUpperCase().normalize('NFD') })).datos.usuario.email).toBe(email);
  });
});

test('seleccionar-empresa scopes the token, keeps sid and exp, and two tabs hold two companies', async () => {
  const w = await createWorld();
  const first = await w.token(ANA);
  expect(await w.ok('GET /api/auth/me', first)).toEqual({ ...ana, empresa_id: null, empresas: COMPANIES });

  const { body, datos } = await w.call('POST /api/auth/seleccionar-empresa', {
    token: first,
    body: { empresa_id: ALPHA.toUpperCase() },
  });
  expect(body).toEqual({
    estado: 'exito',
    mensaje: 'Empresa seleccionada correctamente',
    datos: { token, usuario: { ...ana, empresa_id: ALPHA } },
  });
  const { sid, exp } = decodeJwt(first);
  expect(decodeJwt(datos.token)).toMatchObject({ sid, exp, empresa_id: ALPHA });

  const beta = await w.select(datos.token, BETA);
  expect((await w.ok('GET /api/auth/me', beta)).empresa_id).toBe(BETA);
  expect((await w.ok('GET /api/auth/me', datos.token)).empresa_id).toBe(ALPHA);
});

test("seleccionar-empresa's errors", async () => {
  const w = await createWorld();
  const select = (token, empresa_id) => w.call('POST /api/auth/seleccionar-empresa', { token, body: { empresa_id } });
  const admin = await w.token(ADMIN);
  for (const bad of ['alpha', 7, undefined])
    expectError(await select(admin, bad), 400, 'datos_invalidos', 'empresa_id debe ser un UUID válido');
  for (const [who, id] of [
    [admin, BETA],
    [admin, NOBODY],
    [await w.token(ROOT), ALPHA],
  ]) {
    expectError(
      await select(who, id),
      400,
      'empresa_no_asignada',
      'La empresa solicitada no está asignada a este usuario',
    );
  }
  expectError(await select(undefined, ALPHA), 401, 'token_no_proporcionado', 'Token no proporcionado');
  expectError(await select('junk', ALPHA), 401, 'no_autorizado', 'No autorizado');
});

test('tema is saved, and comes back in me and login', async () => {
  const w = await createWorld();
  const token = await w.token(ANA);
  expect((await w.call('PUT /api/auth/tema', { token, body: { tema: 'dark' } })).body).toEqual({
    estado: 'exito',
    mensaje: 'Tema actualizado',
  });
  expectError(await w.call('PUT /api/auth/tema', { token, body: { tema: 'Light' } }), 400, 'datos_invalidos');
  expect((await w.ok('GET /api/auth/me', token)).tema).toBe('dark');
  expect((await w.login(ANA)).datos.usuario.tema).toBe('dark');
  expect((await w.login(ADMIN)).datos.usuario.tema).toBe('light');
});

describe('reset-admin', () => {
  test.each([undefined, 'production', 'Development', 'staging'])(
    'is refused before any other check when NODE_ENV is %s',
    async (NODE_ENV) => {
      const w = await createWorld({ NODE_ENV });
      for (const token of [undefined, await w.token(ROOT)]) {
        expectError(
          await w.call('POST /api/auth/reset-admin', { token }),
          403,
          'no_permitido_en_produccion',
          'No permitido en producción',
        );
      }
    },
  );

  test.each([
    [
      'changed and deactivated',
      "update usuarios set password_hash = null, estado = 0 where email = 'admin@empresa.com'",
    ],
    ['missing', "update usuarios set email = 'otro@empresa.com' where email = 'admin@empresa.com'"],
    ['without an active company', 'update empresas set estado = 0'],
  ])('makes the admin log in when it is %s', async (_state, damage) => {
    const w = await createWorld({ NODE_ENV: 'development' });
    await w.sql(damage);
    const { body } = await w.call('POST /api/auth/reset-admin', { token: await w.token(ROOT) });
    expect(body).toEqual({ estado: 'exito', mensaje: 'Admin reseteado: admin@empresa.com / admin123' });
    expect((await w.login(ADMIN)).datos.usuario).toMatchObject({ rol: 'admin', empresa_id: expect.any(String) });
  });
});

describe('conventions', () => {
  test('version and health are public; any other /api path is 401, and 404 only with a token', async () => {
    const w = await createWorld();
    expect(await w.ok('GET /api/version')).toEqual({
      nombre: 'Llavero',
      version: expect.stringMatching(/^\d+\.\d+\.\d+/),
    });
    expect((await w.call('GET /health')).status).toBe(200);
    const token = await w.token(ADMIN);
    for (const route of ['GET /api/facturas', 'GET /api/auth/login', 'DELETE /api/version']) {
      const anonymous = await w.call(route);
      expectError(anonymous, 401, 'token_no_proporcionado');
      expect(anonymous.headers.get('WWW-Authenticate')).toBe('Bearer');
      expectError(await w.call(route, { token }), 404, 'no_encontrado');
    }
    expectError(await w.call('GET /nada'), 404, 'no_encontrado');
  });

  test('answers and errors carry no-store, a request id and secure headers', async () => {
    const w = await createWorld();
    for (const { headers } of [await w.login(ANA), await w.call('GET /api/auth/me')]) {
      expect(Object.fromEntries(headers)).toMatchObject({
        'cache-control': 'no-store',
        'x-content-type-options': 'nosniff',
        'x-frame-options': 'DENY',
      });
      expect(w.logs.join()).toContain(headers.get('X-Request-Id'));
    }
  });

  test('CORS: preflights need no token, errors carry the headers, strangers get none', async () => {
    const w = await createWorld({ CORS_ORIGINS: 'https://uno.test, https://dos.test/' });
    const from = (Origin, route) => w.call(route, { headers: { Origin, 'Access-Control-Request-Method': 'PUT' } });
    const preflight = await from('https://dos.test', 'OPTIONS /api/auth/tema');
    expect(preflight.status).toBe(204);
    expect(preflight.headers.get('Access-Control-Allow-Headers')).toContain('Authorization');
    for (const answer of [
      preflight,
      await from('https://dos.test', 'GET /api/auth/me'),
      await from('https://dos.test', 'GET /nada'),
    ]) {
      expect(answer.headers.get('Access-Control-Allow-Origin')).toBe('https://dos.test');
    }
    expect((await from('https://tres.test', 'GET /api/version')).headers.has('Access-Control-Allow-Origin')).toBe(
      false,
    );
  });

  test.each([
    ['JWT_SECRET', undefined],
    ['JWT_SECRET', 'a-test-short'],
    ['JWT_SECRET_PREVIOUS', 'a-test-short'],
    ['JWT_EXPIRE', 'soon'],
    ['JWT_EXPIRE', '0'],
    ['JWT_PRIVATE_KEYS', '[]'],
    ['JWT_PRIVATE_KEYS', 'a-test-not-json'],
    ['ENCRYPTION_KEY', 'a-test-short'],
    ['APP_URL', 'javascript:alert(1)'],
    ['TURSO_DATABASE_URL', 'file:local.db'],
    ['RESEND_API_KEY', undefined],
    ['MAIL_FROM', 'nobody'],
    ['CORS_ORIGINS', 'app.test'],
    ['PASSWORD_MIN_LENGTH', '5'],
    ['PASSWORD_BLOCKLIST', 'yes'],
    ['AUDIT_RETENTION_DAYS', '0'],
  ])('%s=%s fails closed, and the log names it', async (name, value) => {
    const w = await createWorld({ [name]: value });
    expectError(await w.login(ADMIN), 503, 'configuracion_invalida');
    expect((await w.call('GET /health')).status).toBe(503);
    expect(JSON.parse(w.logs[0])).toMatchObject({
      event: 'bad_setting',
      cause: expect.stringMatching(new RegExp(`^${name} `)),
    });
  });
});
