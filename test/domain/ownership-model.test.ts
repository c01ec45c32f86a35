// Random histories of two mailboxes. A new way of signing in adds its steps to STEPS, and itself to `entries`.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addPasskey, passkeyLogin } from '../support/authenticator.ts';
import { ADMIN, ALPHA, BETA, BETA_ADMIN, ROOT, times } from '../support/demo.ts';
import { ownDomain, standInProvider } from '../support/sso.ts';
import { createWorld, totp } from '../support/world.ts';

const MAILBOXES = ['uno', 'dos'];
const COMPANIES = [ALPHA, BETA];

/** Every token that someone gets by trying all that they know on one address. */
async function entries(m, who, email) {
  const tokens = [];
  for (const password of who.passwords) {
    let { datos } = await m.call('POST /api/auth/login', undefined, { email, password });
    const desafio = datos?.desafio;
    for (const codes of desafio ? who.factors : []) {
      if (!datos?.token)
        ({ datos } = await m.call('POST /api/auth/2fa/verificar', undefined, { desafio, codigo: codes.pop() }));
    }
    if (datos?.token) tokens.push({ token: datos.token, password });
  }
  for (const key of who.passkeys) {
    const { datos } = await passkeyLogin(m.w, key);
    if (datos?.usuario.email === email) who.tokens.push(datos.token);
  }
  who.tokens.push(...tokens.map(({ token }) => token));
  return tokens;
}

async function enrol(m, who, email) {
  for (const { token, password } of await entries(m, who, email)) {
    const secreto = (await m.call('POST /api/auth/2fa/configurar', token, { password })).datos?.secreto;
    const done = secreto && (await m.call('POST /api/auth/2fa/activar', token, { codigo: totp(secreto) })).datos;
    if (done) who.factors.unshift(done.codigos_recuperacion);
  }
}

/** The owner is as careless as can be, and first offers the password that an admin last gave the account. */
async function prove(m, email, use) {
  const id = await m.idOf(email);
  const given = m.given.get(id);
  if (given && (await use(given)).status < 300) return;
  await use(m.owner.passwords[0]);
  // From here on the account is the owner's, and so is the choice of its password.
  m.given.delete(id);
}

const STEPS = {
  async create(m, { admin, email }) {
    const password = `de-${admin.name}`;
    const { datos } = await m.call('POST /api/usuarios', admin.token, { email, nombre: 'X', password });
    if (datos) m.given.set(datos.id, password);
  },
  logIn: (m, { admin, email }) => entries(m, admin, email),
  enrolAsAdmin: (m, { admin, email }) => enrol(m, admin, email),
  enrolAsOwner: (m, { email }) => enrol(m, m.owner, email),
  async addPasskey(m, { admin, email }) {
    for (const { token, password } of await entries(m, admin, email)) {
      const { datos } = await m.call('POST /api/auth/passkeys/opciones-registro', token, { password });
      if (datos) admin.passkeys.push(await addPasskey(m.w, token, { password }));
    }
  },
  async assertBySso(m, { admin, email }) {
    await ownDomain(m.w, admin.company, email.split('@')[1]);
    const { token } = await admin.sso.signIn({ email });
    if (token) admin.tokens.push(token);
  },
  async changePassword(m, { admin, email }) {
    for (const { token, password } of await entries(m, admin, email))
      await m.call('POST /api/auth/cambiar-password', token, {
        passwordActual: password,
        passwordNueva: admin.passwords[1],
      });
  },
  async takeAddress(m, { admin, email, other }) {
    for (const { token, password } of await entries(m, admin, email))
      await m.call('POST /api/auth/cambiar-email', token, { email: other, password });
  },
  async invite(m, { admin, email }) {
    if (!(await m.call('POST /api/invitaciones', admin.token, { email })).datos) return;
    const token = await m.w.mailedToken(email);
    await prove(m, email, (password) => m.w.accept(token, password));
  },
  async reset(m, { email }) {
    if (!(await m.idOf(email))) return;
    const token = await m.w.resetToken({ email });
    await prove(m, email, (password) => m.w.reset({ email }, password, token));
  },
  assign: async (m, { admin, email }) =>
    m.call(`PUT /api/adminapp/empresas/${admin.company}/usuarios/${await m.idOf(email)}`, m.root, { rol: 'user' }),
  remove: async (m, { admin, email }) => m.call(`DELETE /api/usuarios/${await m.idOf(email)}`, admin.token),
  move: async (m, { email, other }) =>
    m.call(`PUT /api/adminapp/usuarios/${await m.idOf(email)}`, m.root, { email: other }),
  delete: async (m, { email }) => m.call(`DELETE /api/adminapp/usuarios/${await m.idOf(email)}`, m.root),
};

async function expectNoAdminInAnotherCompany(m, emails) {
  for (const admin of m.admins) {
    const empresa_id = COMPANIES.find((company) => company !== admin.company);
    const members = await m.w.sql(
      'select email from usuarios join usuario_empresas on usuario_id = id where empresa_id = ?',
      [empresa_id],
    );
    for (const email of emails.filter((each) => members.some((member) => member.email === each))) {
      m.checks++;
      await entries(m, admin, email);
      for (const token of admin.tokens)
        expect((await m.call('POST /api/auth/seleccionar-empresa', token, { empresa_id })).status).not.toBe(200);
    }
  }
}

async function expectOwnerGetsIn(m, email) {
  if (!(await m.idOf(email))) return;
  await STEPS.reset(m, { email });
  const { codigo } = await m.call('POST /api/auth/login', undefined, { email, password: m.owner.passwords[0] });
  if (codigo !== 'sin_empresas') expect(await entries(m, m.owner, email)).toHaveLength(1);
}

test("nothing that a company's admin knows ever opens another company, and the mailbox's owner can always get in", {
  tags: 'slow',
}, async () => {
  const w = await createWorld();
  const [root, adminTokens] = [await w.token(ROOT), [await w.token(ADMIN), await w.token(BETA_ADMIN)]];
  const providers = await times(2, (i) =>
    standInProvider(w, {
      issuer: `https://idp${i}.example`,
      empresaId: COMPANIES[i],
      token: adminTokens[i],
      alta_automatica: true,
    }),
  );
  const person = (name, passwords) => ({ name, passwords, factors: [], passkeys: [], tokens: [] });
  const choice = fc.integer({ min: 0, max: 1 });
  const steps = fc.array(
    fc.tuple(
      fc.constantFrom(...Object.keys(STEPS), 'create', 'invite', 'assign', 'assertBySso'),
      choice,
      fc.constantFrom(0, 0, 1),
    ),
    { minLength: 7, maxLength: 9 },
  );
  let [run, checks] = [0, 0];

  await fc.assert(
    fc.asyncProperty(steps, async (history) => {
      const emails = MAILBOXES.map((name) => `${name}@historia${run}.example`);
      run++;
      const m = {
        w,
        root,
        checks: 0,
        given: new Map(),
        owner: person('owner', ['del-buzon']),
        admins: ['alpha', 'beta'].map((name, i) => ({
          ...person(name, [`de-${name}`, `otra-de-${name}`]),
          company: COMPANIES[i],
          token: adminTokens[i],
          sso: providers[i],
        })),
        call: (route, token, body) => w.call(route, { token, body }),
        idOf: async (email) => (await w.sql('select id from usuarios where email = ?', [email]))[0]?.id,
      };
      for (const [step, admin, mailbox] of [['create', 0, 0], ...history]) {
        // Throttles must not be what keeps an admin out.
        await w.sql('delete from intentos');
        await STEPS[step](m, { admin: m.admins[admin], email: emails[mailbox], other: emails[1 - mailbox] });
        if (['invite', 'assign', 'reset'].includes(step)) await expectNoAdminInAnotherCompany(m, emails);
      }
      await w.sql('delete from intentos');
      for (const email of emails) await expectOwnerGetsIn(m, email);
      await expectNoAdminInAnotherCompany(m, emails);
      checks += m.checks;
    }),
    { seed: 20261218, numRuns: 16, endOnFailure: true },
  );
  expect(checks).toBeGreaterThan(40);
});
