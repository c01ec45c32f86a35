import { expect, test } from 'vitest';
import { ADMIN, ANA, BETA } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

test('anyone renames themselves before choosing a company, and changes nothing else', async () => {
  const w = await createWorld();
  const token = await w.token(ANA);
  await w.ok('PUT /api/auth/me', token, { nombre: ' Ana G. ', email: 'otra@x.com', superadmin: true });
  expect(await w.ok('GET /api/auth/me', token)).toMatchObject({ nombre: 'Ana G.', email: ANA.email, rol: 'user' });
  expectError(await w.call('PUT /api/auth/me', { token, body: { nombre: ' ' } }), 400, 'datos_invalidos');
});

test.each(['{"rol":"admin"}', '007', 'Ana "\\u0041" Ibáñez 🗝️'])(
  'a switch gives back the name %s as text',
  async (nombre) => {
    const w = await createWorld();
    const token = await w.token(ANA);
    const { id, tema } = await w.ok('PUT /api/auth/me', token, { nombre }).then(() => w.ok('GET /api/auth/me', token));
    const { usuario } = await w.ok('POST /api/auth/seleccionar-empresa', token, { empresa_id: BETA });
    expect(usuario).toEqual({ id, email: ANA.email, nombre, rol: 'user', empresa_id: BETA, tema });
  },
);

test('me says that the account is unproven, and how many recovery codes remain', async () => {
  const w = await createWorld();
  const member = await w.addMember(await w.token(ADMIN), 'nueva@x.com');
  const token = await w.token(member);
  const { codes } = await w.enrol(member, token);
  await w.ok('POST /api/auth/2fa/verificar', undefined, {
    desafio: (await w.login(member)).datos.desafio,
    codigo: codes[0],
  });
  expect(await w.ok('GET /api/auth/me', token)).toMatchObject({ email_verificado: false, codigos_restantes: 9 });
});
