import { expect, test } from 'vitest';
import { ADMIN, ANA, BETA_ADMIN, linkIn, ROOT, times } from '../support/demo.ts';
import { counting } from '../support/rows.ts';
import { createWorld, expectError, travel } from '../support/world.ts';

const resendError = (statusCode, name, headers) => ({
  status: statusCode,
  body: JSON.stringify({ statusCode, name, message: 'Vaya' }),
  headers,
});
const outbox = (w) => w.sql('select * from correos');

async function requestReset(w, { email } = ANA) {
  await w.ok('POST /api/auth/solicitar-reset', undefined, { email });
  await w.settle();
}

async function cronAfter(w, seconds) {
  travel(seconds);
  await w.cron();
}

test.each([
  ['refuses connections', { refuse: true }],
  ['hangs', { hang: true }],
  ['answers 500', resendError(500, 'internal_server_error')],
  ['refuses the key', resendError(401, 'validation_error')],
  ['has not verified the domain', resendError(403, 'validation_error')],
  ['answers 429', resendError(429, 'rate_limit_exceeded')],
  ['is busy with the same key', resendError(409, 'concurrent_idempotent_requests')],
  ['answers garbage', { status: 200, body: '<html>' }],
  ['takes the mail but its answer is lost', { commit: true, status: 502 }],
])('when Resend %s, the mail arrives later, once, as the same bytes', { tags: 'slow' }, async (_fault, fault) => {
  const w = await createWorld();
  await w.fault('mail', fault);
  await requestReset(w);
  const waiting = await outbox(w);
  expect(waiting).toMatchObject([{ estado: 'pendiente', intentos: 1 }]);
  expect(JSON.stringify(waiting)).not.toMatch(/eyJ|reset_token|argon2/);

  await w.fault('mail');
  await cronAfter(w, 10);
  const attempts = await w.seen('mail');
  expect(attempts).toEqual(
    Array(fault.refuse ? 1 : 2).fill({ key: expect.stringContaining(waiting[0].id), body: attempts[0].body }),
  );
  expect(new Set(attempts.map(({ key }) => key)).size).toBe(1);
  expect([(await w.mails()).length, await outbox(w)]).toEqual([1, []]);
  await w.ok('POST /api/auth/reset-password', undefined, {
    token: await w.mailedToken(ANA.email),
    nuevaPassword: 'otra-clave',
  });
});

test('retries back off, and obey retry-after', async () => {
  const w = await createWorld();
  const attemptsAfter = async (seconds) => {
    await cronAfter(w, seconds);
    return (await outbox(w))[0].intentos;
  };
  travel(0);
  await w.fault('mail', resendError(500, 'internal_server_error'));
  await requestReset(w);
  expect([await attemptsAfter(4), await attemptsAfter(1), await attemptsAfter(9)]).toEqual([1, 2, 2]);
  await w.fault('mail', resendError(429, 'daily_quota_exceeded', { 'retry-after': '600' }));
  expect([await attemptsAfter(1), await attemptsAfter(599), await attemptsAfter(1)]).toEqual([3, 3, 4]);
});

test('a final failure is kept with its cause, shown without a link, and not retried', async () => {
  const w = await createWorld();
  await w.fault('mail', {
    status: 422,
    body: JSON.stringify({ statusCode: 422, name: 'validation_error', message: 'bad link eyJabc.def.ghi' }),
  });
  await requestReset(w);
  await cronAfter(w, 600);
  expect(await w.seen('mail')).toHaveLength(1);
  expect(await w.ok('GET /api/adminapp/correos', await w.token(ROOT))).toMatchObject([
    { destinatario: ANA.email, estado: 'fallido', causa: '422 validation_error bad link …' },
  ]);
});

test('parallel senders never take the same row', async () => {
  const w = await createWorld();
  const admin = await w.token(ADMIN);
  await w.fault('mail', { refuse: true });
  await times(12, (i) => w.ok('POST /api/invitaciones', admin, { email: `p${i}@x.com` }));
  await w.settle();
  await w.fault('mail', { delayMs: 20 });
  travel(10);
  await times(5, () => w.cron());
  expect([(await w.seen('mail')).length, new Set((await w.mails()).map(({ to }) => to)).size]).toEqual([12, 12]);
});

test('overtaken links are dropped; an expired link, and a notice that cannot go in a day, are kept as failed', async () => {
  const w = await createWorld();
  const admin = await w.token(ADMIN);
  await w.fault('mail', { refuse: true });
  await requestReset(w, ADMIN);
  await w.ok('POST /api/auth/cambiar-password', admin, { passwordActual: ADMIN.password, passwordNueva: 'otra-clave' });
  await requestReset(w, ANA);
  for (const rol of ['user', 'admin']) await w.ok('POST /api/invitaciones', admin, { email: 'nueva@x.com', rol });
  await w.settle();
  const kinds = async () => (await outbox(w)).map(({ tipo, estado }) => `${tipo} ${estado}`);
  await cronAfter(w, 10);
  expect(await kinds()).toEqual(['password_cambiada pendiente', 'reset pendiente', 'invitacion pendiente']);
  await w.fault('mail');
  await cronAfter(w, 24 * 3600);
  expect(await kinds()).toEqual(['password_cambiada fallido', 'reset fallido']);
  expect(await w.mails()).toHaveLength(1);
  expect((await w.ok('POST /api/auth/invitacion', undefined, { token: await w.mailedToken('nueva@x.com') })).rol).toBe(
    'admin',
  );
});

test("mail committed with a change goes out even if the database's answer was lost", async () => {
  const w = await createWorld();
  await w.fault('db', { times: 1, commit: true, status: 502 });
  expect((await w.call('POST /api/auth/solicitar-reset', { body: ANA })).status).toBe(503);
  await w.cron();
  expect(await w.mails(ANA.email)).toHaveLength(1);
});

test('a sender that loses the database after sending does not send twice', async () => {
  const w = await createWorld();
  await w.fault('db', { skip: 2, times: 1, status: 500 });
  await requestReset(w);
  await cronAfter(w, 10);
  expect(await w.seen('mail')).toHaveLength(1);
  await cronAfter(w, 30);
  expect([(await w.seen('mail')).length, (await w.mails()).length, await outbox(w)]).toEqual([1, 1, []]);
});

test.each(['<img src=x onerror=alert(1)>', 'Alpha\r\nBcc: evil@x.com'])(
  'a company named %j stays text in mail and subject',
  async (nombre) => {
    const w = await createWorld();
    const admin = await w.token(ADMIN);
    expect((await w.ok('PUT /api/empresa', admin, { nombre })).nombre).toBe(nombre);
    await w.invite(admin, 'nueva@x.com');
    const [mail] = await w.mails();
    expect(mail.subject).toBe(`Invitación para unirte a ${nombre.replace('\r\n', ' ')}`);
    expect(mail.html).not.toContain('<img');
    expect(mail.html).toContain(nombre.replace('\r\n', ' ').replace('<', '&lt;').replace('>', '&gt;'));
  },
);

test('the cron prunes what has expired, in bounded batches, and nothing else', async () => {
  const w = await createWorld({ AUDIT_RETENTION_DAYS: '40' });
  const admin = await w.token(ADMIN);
  await w.fault('mail', resendError(422, 'validation_error'));
  await w.ok('POST /api/invitaciones', admin, { email: 'nueva@x.com' });
  await w.settle();
  const counts = async () => {
    const tables = ['sesiones', 'invitaciones', 'intentos', 'correos', 'auditoria'];
    return Object.values((await w.sql(`select ${tables.map((table) => `(select count(*) from ${table})`)}`))[0]);
  };
  await cronAfter(w, 3600);
  expect(await counts()).toEqual([1, 1, 4, 1, 2]);
  await cronAfter(w, 8 * 86_400);
  expect(await counts()).toEqual([0, 1, 1, 1, 2]);

  await w.sql(`insert into intentos (tipo, momento) ${counting(1, 10500)} select 'password', 0 from n`);
  await cronAfter(w, 33 * 86_400);
  expect(await counts()).toEqual([0, 0, 501, 0, 0]);
});

test('a notice goes to one recipient five times an hour, and past that the change still happens', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  const change = (n) =>
    w.ok('POST /api/auth/cambiar-password', token, {
      passwordActual: n ? `clave-${n}` : ADMIN.password,
      passwordNueva: `clave-${n + 1}`,
    });
  for (let n = 0; n < 7; n++) await change(n);
  expect(await w.mails(ADMIN.email)).toHaveLength(5);
  expect((await w.login({ ...ADMIN, password: 'clave-7' })).status).toBe(200);
  travel(3601);
  await change(7);
  expect(await w.mails(ADMIN.email)).toHaveLength(6);
});

test("one company's invitations to an address are bounded, and do not use up another's", async () => {
  const w = await createWorld();
  const invite = (token) => w.ok('POST /api/invitaciones', token, { email: 'nueva@x.com' });
  const alpha = await w.token(ADMIN);
  for (let n = 0; n < 8; n++) await invite(alpha).then(w.settle);
  await invite(await w.token(BETA_ADMIN));
  expect((await w.mails()).map(({ subject }) => subject.match(/Alpha|Beta/)[0])).toEqual([
    ...Array(5).fill('Alpha'),
    'Beta',
  ]);
});

test('at 200 ms a round trip, the cron sends all that is due and reports no outage', { tags: 'slow' }, async () => {
  const w = await createWorld();
  await w.sql(
    `insert into correos (id, tipo, destinatario, proximo_intento, created_at) ${counting(1, 60)} select i, 'password_cambiada', i || '@x.com', 0, ? from n`,
    [new Date().toISOString()],
  );
  await w.fault('db', { delayMs: 200 });
  await w.cron();
  expect([(await w.mails()).length, await outbox(w), w.logs.filter((line) => line.includes('"error"'))]).toEqual([
    60,
    [],
    [],
  ]);
});

const alerts = (w) => w.logs.map((line) => JSON.parse(line)).filter(({ level }) => level === 'error');

test('a link that expires while the quota is spent is kept with its cause, and raises the alert', async () => {
  const w = await createWorld();
  await w.fault('mail', resendError(429, 'daily_quota_exceeded'));
  await requestReset(w);
  expect(alerts(w)).toEqual([]);
  await cronAfter(w, 3601);
  expect(await outbox(w)).toMatchObject([
    { estado: 'fallido', causa: expect.stringContaining('daily_quota_exceeded') },
  ]);
  expect(alerts(w)).toMatchObject([{ event: 'mail_failed', will_retry: false }]);
});

test('a wrong key raises the alert at once', async () => {
  const w = await createWorld();
  await w.fault('mail', resendError(401, 'validation_error'));
  await requestReset(w);
  expect(alerts(w)).toMatchObject([{ event: 'mail_failed', will_retry: true, cause: expect.stringContaining('401') }]);
});

test("a domain goes to Resend in punycode, and the sender's name may have accents", async () => {
  const w = await createWorld({ MAIL_FROM: 'Peñalara <acceso@xn--pealara-5za.example>' });
  await w.ok('POST /api/invitaciones', await w.token(ADMIN), { email: 'ines@peñalara.example' });
  expect(await w.mails()).toMatchObject([{ to: 'ines@xn--pealara-5za.example', from: w.env.MAIL_FROM }]);
});

test('HTML mail shows its link as text, besides the button', async () => {
  const w = await createWorld();
  await requestReset(w);
  const [mail] = await w.mails();
  expect(mail.html.replace(/<[^>]*>/g, ' ')).toContain(linkIn(mail).href);
});

test('a superadmin sends a failed mail again, with a link that works, unless the account has changed since', async () => {
  const w = await createWorld();
  const token = await w.token(ROOT);
  await w.fault('mail', resendError(401, 'validation_error'));
  for (const account of [ANA, ADMIN]) await requestReset(w, account);
  await cronAfter(w, 2 * 3600);
  await w.fault('mail');
  await w.ok(`PUT /api/adminapp/usuarios/${await w.idOf(ADMIN)}`, token, { estado: false });
  const retry = async ({ email }) =>
    w.call(
      `POST /api/adminapp/correos/${(await w.ok(`GET /api/adminapp/correos?q=${email}`, token))[0].id}/reintentar`,
      { token },
    );
  expectError(await retry(ADMIN), 409, 'enlace_obsoleto');
  expect([(await retry(ANA)).status, (await w.reset(ANA, 'otra-clave')).status]).toEqual([200, 200]);
});
