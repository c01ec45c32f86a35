import { expect, test } from 'vitest';
import { ADMIN, ANA, BETA_ADMIN } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

const CATALOGUES = import.meta.glob('../../src/contract/languages/*.ts', { import: 'default', eager: true });
const SOURCE = Object.values(
  import.meta.glob(['../../src/**/*.{ts,tsx}', '!**/languages/*', '!**/generated/*'], {
    query: '?raw',
    import: 'default',
    eager: true,
  }),
).join('');
const IN_ENGLISH = { 'X-Idioma': 'en' };

test.each(Object.keys(CATALOGUES))('%s keeps the slots of every phrase, and has none that is unused', (path) => {
  const slots = (text) => text.match(/\{\w+\}/g)?.sort();
  for (const [phrase, translation] of Object.entries(CATALOGUES[path]))
    expect(slots(translation), phrase).toEqual(slots(phrase));
  expect(
    Object.keys(CATALOGUES[path]).filter(
      (phrase) => !SOURCE.includes(`'${phrase}'`) && !phrase.startsWith('Admin reseteado'),
    ),
  ).toEqual([]);
});

test('mensaje is English with X-Idioma alone: not by Accept-Language, the user or DEFAULT_LANGUAGE', async () => {
  const w = await createWorld({ DEFAULT_LANGUAGE: 'en' });
  const token = await w.token(ANA);
  await w.ok('PUT /api/auth/me', token, { idioma: 'en' });
  expect((await w.ok('GET /api/auth/me', token)).idioma).toBe('en');
  const mensaje = async (headers) => (await w.login(ANA, { headers })).body.mensaje;
  expect([
    await mensaje({ 'Accept-Language': 'en' }),
    await mensaje({ 'X-Idioma': 'xx' }),
    await mensaje(IN_ENGLISH),
  ]).toEqual(['Login exitoso', 'Login exitoso', 'Signed in']);

  const refused = await w.call('POST /api/auth/cambiar-password', {
    token,
    headers: IN_ENGLISH,
    body: { passwordActual: 'x', passwordNueva: 'x' },
  });
  const short = 'The password must have at least 6 characters';
  expect([refused.status, refused.body]).toEqual([
    400,
    {
      estado: 'error',
      codigo: 'datos_invalidos',
      mensaje: short,
      errores: [{ campo: 'passwordNueva', mensaje: short }],
    },
  ]);
  expectError(await w.call('PUT /api/auth/me', { token, body: { idioma: 'xx' } }), 400, 'datos_invalidos');
});

test('mail follows the user, else the inviter, else the page that asked, else DEFAULT_LANGUAGE', async () => {
  const w = await createWorld();
  const [admin, beta] = [await w.token(ADMIN), await w.token(BETA_ADMIN)];
  await w.ok('PUT /api/auth/me', admin, { idioma: 'en' });
  await w.ok('PUT /api/auth/me', beta, { idioma: 'es' });
  const languageOf = async (route, token, email, headers) => {
    await w.call(route, { token, body: { email }, headers });
    const { html, subject } = (await w.mails(email)).at(-1);
    return `${html.match(/lang="(\w+)"/)[1]} ${subject}`;
  };
  expect([
    await languageOf('POST /api/invitaciones', admin, 'nueva@x.com'),
    await languageOf('POST /api/invitaciones', admin, BETA_ADMIN.email, IN_ENGLISH),
    await languageOf('POST /api/auth/solicitar-reset', undefined, ANA.email, IN_ENGLISH),
    await languageOf('POST /api/auth/solicitar-reset', undefined, ANA.email),
  ]).toEqual([
    'en Invitation to join Empresa Alpha SL',
    'es Invitación para unirte a Empresa Alpha SL',
    'en Reset your password',
    'es Restablece tu contraseña',
  ]);
  w.configure({ DEFAULT_LANGUAGE: 'en' });
  expect(await languageOf('POST /api/auth/solicitar-reset', undefined, ANA.email)).toBe('en Reset your password');
});
