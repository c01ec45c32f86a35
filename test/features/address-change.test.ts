import { expect, test } from 'vitest';
import { ADMIN, ANA, tally, times } from '../support/demo.ts';
import { createWorld, expectError, travel } from '../support/world.ts';

const NEW = { ...ANA, email: 'ana@nueva.example' };
const ask = (w, token, body = NEW) => w.call('POST /api/auth/cambiar-email', { token, body });
const confirm = (w, token, password) => w.call('POST /api/auth/confirmar-email', { body: { token, password } });

async function asked() {
  const w = await createWorld();
  const token = await w.token(ANA);
  await ask(w, token);
  return { w, token, link: await w.mailedToken(NEW.email) };
}

test('nothing changes until the link is used, once of ten at a time; the other logins end, and the old address is told', async () => {
  const { w, token, link } = await asked();
  const other = await w.token(ANA);
  expect((await w.mails(NEW.email))[0].text).toContain('?email_token=');
  expect(await w.ok('POST /api/auth/comprobar-email', undefined, { token: link })).toEqual({ email: NEW.email });
  expect(tally(await times(10, () => confirm(w, link)))).toEqual({ 200: 1, 400: 9 });
  expect([
    await w.status(token),
    await w.status(other),
    (await w.login(ANA)).status,
    (await w.login(NEW)).status,
  ]).toEqual([200, 401, 400, 200]);
  expect(await w.ok('GET /api/auth/me', token)).not.toHaveProperty('email_verificado');
  expect(await w.mails(ANA.email)).toMatchObject([{ text: expect.not.stringContaining(NEW.email) }]);
});

test('asking needs the password, the code of an enrolled user, and a proven account', async () => {
  const w = await createWorld();
  const token = await w.token(ANA);
  expectError(await ask(w, token, { ...NEW, password: 'wrong' }), 400, 'password_incorrecta');
  const { codes } = await w.enrol(ANA, token);
  expectError(await ask(w, token), 400, 'datos_invalidos');
  expectError(await ask(w, token, { ...NEW, codigo: '000000x' }), 400, 'codigo_invalido');
  expect(tally(await times(2, () => ask(w, token, { ...NEW, codigo: codes[0] })))).toEqual({ 200: 1, 400: 1 });
  const member = await w.addMember(await w.token(ADMIN), 'nueva@x.com');
  expectError(await ask(w, await w.token(member), { ...member, email: 'del-admin@x.com' }), 403, 'email_no_verificado');
});

test('a taken address gets the same answer and no link; one taken meanwhile is refused', async () => {
  const { w, token, link } = await asked();
  await w.addMember(await w.token(ADMIN), NEW.email);
  expectError(await confirm(w, link), 409, 'email_en_uso');
  const [taken, free] = [
    await ask(w, token, { ...ANA, email: ADMIN.email }),
    await ask(w, token, { ...ANA, email: 'libre@x.com' }),
  ];
  expect([taken.status, taken.text, await w.mails(ADMIN.email)]).toEqual([200, free.text, []]);
});

test("a mailbox's owner who lacks the password cannot be led to confirm a stranger's account", async () => {
  const { w, link } = await asked();
  expectError(await confirm(w, link, 'la-suya'), 400, 'password_incorrecta');
  expect((await confirm(w, link, ANA.password)).status).toBe(200);
});

test.each([
  ['an hour', 'token_vencido', () => travel(3601)],
  ['asking for another address', 'token_utilizado', (w, token) => ask(w, token, { ...ANA, email: 'otra@x.com' })],
  ['a reset', 'token_utilizado', async (w) => w.reset(ANA, ANA.password, await w.resetToken(ANA))],
])('the link dies with %s', async (_cause, codigo, happen) => {
  const { w, token, link } = await asked();
  await happen(w, token);
  expectError(await confirm(w, link), 400, codigo);
});

test('the link resets no password, and an account asks ten times an hour', async () => {
  const { w, token, link } = await asked();
  expectError(await w.reset(ANA, 'otra-clave', link), 400, 'token_invalido');
  expect(tally(await times(12, (i) => ask(w, token, { ...ANA, email: `${i}@x.com` })))).toEqual({ 200: 9, 429: 3 });
});
