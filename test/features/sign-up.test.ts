import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, ROOT, tally, times } from '../support/demo.ts';
import { createWorld, expectError, travel } from '../support/world.ts';

const GEMA = { email: 'gema@example.com', password: 'clave-de-gema' };
const FORM = { nombre: 'Gema', password: GEMA.password, empresa: { nombre: 'Gamma SL', nif: 'B7' } };
const ask = (w, email) => w.call('POST /api/auth/registro', { body: { email } });
const complete = (w, token, changes) =>
  w.call('POST /api/auth/completar-registro', { body: { token, ...FORM, ...changes } });

async function asked() {
  const w = await createWorld({ SIGNUP: 'open' });
  await ask(w, GEMA.email);
  return { w, link: await w.mailedToken(GEMA.email) };
}

test('nothing exists until the link is used; of ten uses at once, one makes the account, its company and a login', async () => {
  const { w, link } = await asked();
  expect(await w.tablesWith(GEMA.email)).toEqual(['auditoria', 'intentos']);
  expect(await w.ok('POST /api/auth/comprobar-registro', undefined, { token: link })).toEqual({ email: GEMA.email });
  const answers = await times(10, () => complete(w, link, { empresa: { ...FORM.empresa, estado: false, id: ALPHA } }));
  expect([tally(answers), (await w.sql('select 1 from empresas')).length]).toEqual([{ 201: 1, 400: 9 }, 3]);

  const { token, usuario } = answers.find(({ status }) => status === 201).datos;
  expect(usuario).toEqual((await w.login(GEMA)).datos.usuario);
  expect([usuario.rol, await w.ok('GET /api/empresa', token)]).toMatchObject([
    'admin',
    { ...FORM.empresa, estado: true },
  ]);
  expect(await w.ok('GET /api/auth/me', token)).not.toHaveProperty('email_verificado');
});

test('a known address gets the same answer from the same statements, and mail with no token', async () => {
  const w = await createWorld({ SIGNUP: 'open' });
  const seenFor = async (email) => {
    const { status, text } = await ask(w, email);
    await w.settle();
    const [{ body }] = await w.seen('db');
    return [status, text, JSON.parse(body).requests.map(({ sql }) => sql)];
  };
  expect(await seenFor(ANA.email)).toEqual(await seenFor(GEMA.email));
  expect(await w.mails(ANA.email)).toMatchObject([
    { subject: 'Ya tienes una cuenta', text: expect.not.stringContaining('token') },
  ]);
});

test('it is throttled as resets are', async () => {
  const w = await createWorld({ SIGNUP: 'open' });
  expect(tally(await times(33, (i) => ask(w, i % 2 ? GEMA.email : ANA.email)))).toEqual({ 200: 30, 429: 3 });
  expect(await w.mails()).toHaveLength(6);
});

test('bad input names its field, and leaves the link good', async () => {
  const { w, link } = await asked();
  const fields = async (changes) => (await complete(w, link, changes)).body.errores.map(({ campo }) => campo);
  expect([
    await fields({ password: 'corta' }),
    await fields({ empresa: { nombre: ' ' } }),
    await fields({ empresa: undefined }),
  ]).toEqual([['password'], ['empresa.nombre'], ['empresa']]);
  expect((await complete(w, link)).status).toBe(201);
});

test('the link lasts an hour, takes over no account, and stays used after the account has gone', async () => {
  const { w, link } = await asked();
  const { id } = await w.addMember(await w.token(ADMIN), GEMA.email);
  expectError(await complete(w, link), 400, 'token_utilizado');
  await w.ok(`DELETE /api/adminapp/usuarios/${id}`, await w.token(ROOT));
  expectError(await complete(w, link), 400, 'token_utilizado');
  expectError(await complete(w, await w.resetToken(ANA)), 400, 'token_invalido');
  travel(3601);
  expectError(await complete(w, link), 400, 'token_vencido');
});

test('sign-up is closed by default, to links already sent too', async () => {
  const { w, link } = await asked();
  w.configure({ SIGNUP: '' });
  const further = w.call('POST /api/auth/empresas', { token: await w.token(ANA), body: FORM.empresa });
  for (const answer of [await ask(w, 'otra@x.com'), await complete(w, link), await further])
    expectError(answer, 403, 'registro_cerrado');
});

test('a proven user makes at most 20 further companies a day, and is admin of each', async () => {
  const w = await createWorld({ SIGNUP: 'open' });
  const make = (token) => w.call('POST /api/auth/empresas', { token, body: FORM.empresa });
  const token = await w.token(ANA);
  const answers = await times(22, () => make(token));
  expect(tally(answers)).toEqual({ 201: 20, 429: 2 });
  expect(decodeJwt(await w.select(token, answers.find(({ datos }) => datos).datos.id)).rol).toBe('admin');
  expectError(
    await make(await w.token(await w.addMember(await w.token(ADMIN), 'nueva@x.com'))),
    403,
    'email_no_verificado',
  );
});
