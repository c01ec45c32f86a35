import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, NOBODY, ROOT } from '../support/demo.ts';
import { createWorld, expectError, totp } from '../support/world.ts';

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

test('login enters the company asked for at once, through a challenge too, and ignores one that it may not enter', async () => {
  const w = await createWorld();
  const login = (empresa_id) => w.ok('POST /api/auth/login', undefined, { ...ANA, empresa_id });
  await w.sql("update usuario_empresas set rol = 'admin' where empresa_id = ?", [BETA]);
  expect(await login(BETA.toUpperCase())).toEqual({ token, usuario: { ...ana, rol: 'admin', empresa_id: BETA } });
  await w.sql('update empresas set exige_2fa = 1 where id = ?', [BETA]);
  for (const ignored of [BETA, NOBODY, 'junk', 7, null])
    expect(await login(ignored)).toEqual({
      requiere_seleccion_empresa: true,
      token,
      usuario: ana,
      empresas: COMPANIES,
    });

  const { secreto } = await w.enrol(ANA, await w.token(ANA));
  const answer = await w.ok('POST /api/auth/2fa/verificar', undefined, {
    desafio: (await login(BETA)).desafio,
    codigo: totp(secreto),
  });
  expect(await w.ok('GET /api/auth/verificar', answer.token)).toMatchObject({ empresa_id: BETA });
});
