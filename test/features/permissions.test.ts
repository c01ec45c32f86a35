import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

const CATALOGUE = { PERMISSIONS: 'facturas:leer, facturas:emitir,nominas:leer' };

async function withProfiles() {
  const w = await createWorld(CATALOGUE);
  const [admin, ana, id] = [await w.token(ADMIN), await w.token(ANA, ALPHA), await w.idOf(ANA)];
  const make = async (nombre, ...permisos) => (await w.ok('POST /api/perfiles', admin, { nombre, permisos })).id;
  const [reads, payroll] = [
    await make('Gestoría', 'facturas:leer'),
    await make('Nóminas', 'nominas:leer', 'facturas:leer'),
  ];
  const held = async (token = ana) => (await w.ok('GET /api/auth/verificar', token)).permisos;
  return {
    w,
    admin,
    ana,
    id,
    reads,
    payroll,
    held,
    give: (...perfiles) => w.ok(`PUT /api/usuarios/${id}`, admin, { perfiles }),
  };
}

test('an admin holds the catalogue, and a user the union of their profiles, live and in that company alone', async () => {
  const { w, admin, ana, reads, payroll, held, give } = await withProfiles();
  expect([await held(admin), await held()]).toEqual([await w.ok('GET /api/permisos', ana), []]);
  expect((await give(reads, payroll, reads)).perfiles).toEqual([reads, payroll].sort());
  expect((await w.call('GET /api/auth/verificar', { token: ana })).headers.get('X-Permisos')).toBe(
    'facturas:leer,nominas:leer',
  );
  expect([await held(await w.token(ANA, BETA)), await held(await w.token(ANA))]).toEqual([[], undefined]);

  await w.ok(`PUT /api/perfiles/${reads}`, admin, { permisos: ['facturas:emitir'] });
  await w.ok(`DELETE /api/perfiles/${payroll}`, admin);
  expect((await w.ok('GET /api/auth/me', ana)).permisos).toEqual(['facturas:emitir']);
  expect((await w.ok('GET /api/usuarios?q=ana', admin))[0].perfiles).toEqual([reads]);
});

test("another company's profile is 404 everywhere, and a user cannot give themselves one", async () => {
  const { w, ana, id, reads } = await withProfiles();
  const [token, perfiles] = [await w.token(BETA_ADMIN), [reads]];
  for (const [route, body] of [
    [`PUT /api/perfiles/${reads}`, { nombre: 'Mío' }],
    [`DELETE /api/perfiles/${reads}`],
    [`PUT /api/usuarios/${id}`, { perfiles }],
    ['POST /api/usuarios', { email: 'a@x.com', nombre: 'A', password: 'clave-inicial', perfiles }],
    ['POST /api/invitaciones', { email: 'a@x.com', perfiles }],
  ])
    expectError(await w.call(route, { token, body }), 404, 'no_encontrado');
  expect(await w.ok('GET /api/perfiles', token)).toEqual([]);
  expectError(await w.call(`PUT /api/usuarios/${id}`, { token: ana, body: { perfiles } }), 403, 'sin_permiso');
});

test('an invitation brings its profiles, and those that a suspended member had do not come back', async () => {
  const { w, admin, id, reads, payroll, held, give } = await withProfiles();
  await give(payroll);
  await w.ok(`PUT /api/usuarios/${id}`, admin, { estado: false });
  expect((await w.ok('POST /api/invitaciones', admin, { email: ANA.email, perfiles: [reads] })).perfiles).toEqual([
    reads,
  ]);
  await w.accept(await w.mailedToken(ANA.email));
  await w.asRoot(`PUT /api/adminapp/empresas/${ALPHA}/usuarios/${id}`, { rol: 'user' });
  expect(await held()).toEqual(['facturas:leer']);
});

test('a permission that leaves the catalogue stops counting, survives an edit, and counts again on its return', async () => {
  const { w, admin, payroll, held, give } = await withProfiles();
  await give(payroll);
  w.configure({ PERMISSIONS: 'facturas:leer,facturas:emitir' });
  expect(await held()).toEqual(['facturas:leer']);
  expectError(
    await w.call('POST /api/perfiles', { token: admin, body: { nombre: 'X', permisos: ['nominas:leer'] } }),
    400,
    'datos_invalidos',
  );
  expectError(
    await w.call(`PUT /api/perfiles/${payroll}`, { token: admin, body: { nombre: 'Gestoría' } }),
    409,
    'ya_existe',
  );
  expect((await w.ok(`PUT /api/perfiles/${payroll}`, admin, { permisos: ['facturas:emitir'] })).permisos).toEqual([
    'facturas:emitir',
  ]);
  w.configure(CATALOGUE);
  expect(await held()).toEqual(['facturas:emitir', 'nominas:leer']);
});

test('with no catalogue no answer mentions permissions, and a bad catalogue is a bad setting', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  await w.invite(token, 'a@x.com');
  for (const path of ['auth/me', 'auth/verificar', 'usuarios', 'invitaciones']) {
    const { text, headers } = await w.call(`GET /api/${path}`, { token });
    expect(text + [...headers.keys()], path).not.toMatch(/permisos|perfiles/);
  }
  w.configure({ PERMISSIONS: 'facturas leer' });
  expectError(await w.call('GET /api/permisos', { token }), 503, 'configuracion_invalida');
});
