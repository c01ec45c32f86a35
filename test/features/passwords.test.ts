import { hashSync } from 'bcryptjs';
import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { ADMIN, ANA, linkIn, ROOT, tally, times } from '../support/demo.ts';
import { createWorld, expectError, sign, travel } from '../support/world.ts';

const VAGUE = {
  estado: 'exito',
  mensaje: 'Si el email está registrado, recibirás un link para restablecer tu contraseña. Revise la carpeta SPAM',
};

const change = (w, token, passwordNueva, passwordActual = ADMIN.password) =>
  w.call('POST /api/auth/cambiar-password', { token, body: { passwordActual, passwordNueva } });
const reset = (w, token, nuevaPassword = 'otra-clave') =>
  w.call('POST /api/auth/reset-password', { body: { token, nuevaPassword } });
const loginWith = async (w, password) => (await w.login({ ...ADMIN, password })).status;
const setHash = (w, hash) => w.sql('update usuarios set password_hash = ? where email = ?', [hash, ADMIN.email]);
const storedHash = async (w) =>
  (await w.sql('select password_hash from usuarios where email = ?', [ADMIN.email]))[0].password_hash;

describe('what makes two passwords the same', () => {
  test('NFC and NFD are one password', async () => {
    const w = await createWorld();
    expect((await w.login({ ...ANA, password: ANA.password.normalize('NFD') })).status).toBe(200);
    await change(w, await w.token(ADMIN), 'contraseña'.normalize('NFD'));
    expect(await loginWith(w, 'contraseña')).toBe(200);
  });

  test.each([
    ['after byte 72', `${'x'.repeat(72)}a`, `${'x'.repeat(72)}b`],
    ['in the last byte, after accents', 'ñañañaña1', 'ñañañaña2'],
    ['in the last emoji', '🔑🔑🔑🔑🔑🔑', '🔑🔑🔑🔑🔑🔒'],
    ['after a NUL', 'secreto\0a', 'secreto\0b'],
    ['by a trailing NUL', 'contraseña', 'contraseña\0'],
    ['by spaces around', ' secreto ', 'secreto'],
  ])('two that differ only %s are different', async (_how, right, wrong) => {
    const w = await createWorld();
    await change(w, await w.token(ADMIN), right);
    expect([await loginWith(w, wrong), await loginWith(w, right)]).toEqual([400, 200]);
  });

  test('length is 6 to 256 code points', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    for (const short of ['', '12345', '🔑🔑🔑', 'ñññññ'.normalize('NFD')]) {
      expectError(
        await change(w, token, short),
        400,
        'datos_invalidos',
        'La contraseña debe tener al menos 6 caracteres',
      );
    }
    expectError(
      await change(w, token, 'x'.repeat(257)),
      400,
      'datos_invalidos',
      'La contraseña debe tener como máximo 256 caracteres',
    );
    expect((await change(w, token, '🔑'.repeat(256))).status).toBe(200);
  });
});

describe('cambiar-password', () => {
  test("within one second: the caller's login and a new one work, another device's does not", async () => {
    const w = await createWorld();
    travel(0);
    const [mine, other] = [await w.token(ADMIN), await w.token(ADMIN)];
    expectError(
      await change(w, mine, 'otra-clave', 'wrong'),
      400,
      'password_incorrecta',
      'Contraseña actual incorrecta',
    );
    expect((await change(w, mine, 'otra-clave')).body).toEqual({
      estado: 'exito',
      mensaje: 'Contraseña actualizada exitosamente',
    });
    const fresh = await w.token({ ...ADMIN, password: 'otra-clave' });
    expect(decodeJwt(fresh).iat).toBe(decodeJwt(other).iat);
    expect([
      await w.status(mine),
      await w.status(fresh),
      await w.status(other),
      await loginWith(w, ADMIN.password),
    ]).toEqual([200, 200, 401, 400]);
    expect((await w.mails(ADMIN.email)).map((mail) => mail.subject)).toEqual(['Tu contraseña ha cambiado']);
  });

  test('a login that read the old password, and writes after the change, leaves no login', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    const { answer: racing } = await w.holdWrite(1000, () => w.login(ADMIN));
    expect((await change(w, token, 'otra-clave')).status).toBe(200);
    expectError(await racing, 400, 'credenciales_invalidas');
    expect(await w.sql('select id from sesiones')).toEqual([{ id: decodeJwt(token).sid }]);
  });

  test('of parallel changes, one wins', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    const answers = await times(5, (i) => change(w, token, `otra-clave-${i}`));
    expect(tally(answers)).toEqual({ 200: 1, 400: 4 });
    expect(await loginWith(w, `otra-clave-${answers.findIndex(({ status }) => status === 200)}`)).toBe(200);
  });
});

describe('reset', () => {
  test('the mail is Spanish, HTML and text, and its link comes from APP_URL alone', async () => {
    const w = await createWorld({ APP_URL: 'https://front.test/acceso?lang=es' });
    for (const email of [ADMIN.email, 'nadie@empresa.com']) {
      expect(
        (
          await w.call('POST /api/auth/solicitar-reset', {
            body: { email },
            headers: { 'X-Forwarded-Host': 'evil.test', Origin: 'https://evil.test' },
          })
        ).body,
      ).toEqual(VAGUE);
    }
    const [mail, ...others] = await w.mails();
    expect(others).toEqual([]);
    expect(mail).toMatchObject({ to: ADMIN.email, subject: 'Restablece tu contraseña' });
    expect(linkIn(mail).href).toMatch(/^https:\/\/front\.test\/acceso\?lang=es&reset_token=eyJ/);
    expect(mail.html).toContain(`href="${linkIn(mail).href.replace('&', '&amp;')}"`);
    expect(JSON.stringify(decodeJwt(linkIn(mail).searchParams.get('reset_token')))).not.toContain(
      (await storedHash(w)).slice(-20),
    );
  });

  test('opening the link uses nothing up; using it ends every login', async () => {
    const w = await createWorld();
    const [login, token] = [await w.token(ADMIN), await w.resetToken(ADMIN)];
    expect((await w.call(`GET /?reset_token=${token}`)).status).toBe(200);
    expectError(
      await reset(w, token, 'corta'),
      400,
      'datos_invalidos',
      'La contraseña debe tener al menos 6 caracteres',
    );
    expect((await reset(w, token)).body).toEqual({
      estado: 'exito',
      mensaje: 'Contraseña actualizada. Ya podés iniciar sesión.',
    });
    expect([await w.status(login), await loginWith(w, ADMIN.password), await loginWith(w, 'otra-clave')]).toEqual([
      401, 400, 200,
    ]);
    expectError(await reset(w, token), 400, 'token_utilizado', 'Token inválido o ya utilizado');
  });

  test('twenty parallel uses of one link: one succeeds', async () => {
    const w = await createWorld();
    const token = await w.resetToken(ADMIN);
    const answers = await times(20, (i) => reset(w, token, `otra-clave-${i}`));
    expect(tally(answers)).toEqual({ 200: 1, 400: 19 });
    expect(await loginWith(w, `otra-clave-${answers.findIndex(({ status }) => status === 200)}`)).toBe(200);
  });

  test('a link works at 59 minutes and has expired at 61', async () => {
    const w = await createWorld();
    const [early, late] = [await w.resetToken(ADMIN), await w.resetToken(ANA)];
    travel(59 * 60);
    expect((await reset(w, early)).status).toBe(200);
    travel(2 * 60);
    expectError(await reset(w, late), 400, 'token_vencido', 'El link de recuperación venció. Solicitá uno nuevo.');
  });

  test('an unreadable or forged token is invalid', async () => {
    const w = await createWorld();
    const claims = decodeJwt(await w.resetToken(ADMIN));
    for (const token of ['', 'junk', await sign(claims), await sign({ ...claims, exp: 1 })])
      expectError(await reset(w, token), 400, 'token_invalido', 'Token inválido');
  });

  test('a change of address voids the link, even if it is changed back', async () => {
    const w = await createWorld();
    const [token, root, id] = [await w.resetToken(ADMIN), await w.token(ROOT), await w.idOf(ADMIN)];
    for (const email of ['nuevo@empresa.com', ADMIN.email])
      await w.ok(`PUT /api/adminapp/usuarios/${id}`, root, { email });
    expectError(await reset(w, token), 400, 'token_utilizado');
  });

  test('a deactivated account gets 403 and no mail, and its earlier link is void', async () => {
    const w = await createWorld();
    const token = await w.resetToken(ANA);
    await w.ok(`PUT /api/adminapp/usuarios/${await w.idOf(ANA)}`, await w.token(ROOT), { estado: false });
    expectError(
      await w.call('POST /api/auth/solicitar-reset', { body: ANA }),
      403,
      'cuenta_desactivada',
      'Usuario desactivado',
    );
    expectError(await reset(w, token), 400, 'token_utilizado');
    expect(await w.mails()).toHaveLength(1);
  });

  test('a user without a hash cannot log in, and sets a password by link', async () => {
    const w = await createWorld();
    await setHash(w, null);
    expect(await loginWith(w, ADMIN.password)).toBe(400);
    await reset(w, await w.resetToken(ADMIN));
    expect(await loginWith(w, 'otra-clave')).toBe(200);
  });
});

describe('imported hashes', () => {
  const ARGON2_SAMPLE = '$c2FsZGVwcnVlYmEwMTIzNA$tg3erbKOlIKc+gUZ7v/XTS7u0FSL1fCDj6YTk6IG8p4';

  // The fixed hashes come from libxcrypt, Argon2's reference program and OpenSSL.
  test.each([
    ['$2a$', 'Verano2024', '$2a$10$abcdefghijklmnopqrstuuUscQ1VU2doQyFlTNOfpCbGGYkc9UP1C'],
    ['$2b$', 'año nuevo €', '$2b$10$Zk3mP0qLx9TtRr7YbVv1cekQ2ihS3TqZMSdsPZkqenUYKnOo6JXmC'],
    [
      '$2b$, typed as NFD',
      'año nuevo €'.normalize('NFD'),
      '$2b$10$Zk3mP0qLx9TtRr7YbVv1cekQ2ihS3TqZMSdsPZkqenUYKnOo6JXmC',
    ],
    ['$2y$', 'clave;con"comillas', '$2y$10$0123456789abcdefghijkeeKGfGY.2JuDJ2v0wnx9XUgLZY7GrsOa'],
    [
      'bcrypt of an NFD password',
      'año'.normalize('NFD'),
      hashSync('año'.normalize('NFD'), '$2b$04$abcdefghijklmnopqrstuu'),
    ],
    ['Argon2id', 'contraseña larga', `$argon2id$v=19$m=12288,t=3,p=1${ARGON2_SAMPLE}`],
    [
      'Argon2id with its parameters in another order',
      'contraseña larga',
      `$argon2id$v=19$m=12288,p=1,t=3${ARGON2_SAMPLE}`,
    ],
    [
      'Argon2id at 64 MiB',
      'contraseña larga',
      '$argon2id$v=19$m=65536,t=3,p=4$c2FsZGVwcnVlYmEwMTIzNA$s1o5imTcUshK5bpnbgw1Wh7EERZr4JdZXbzps6xqhs0',
    ],
  ])('%s logs in and is upgraded', async (_kind, password, hash) => {
    const w = await createWorld();
    await setHash(w, hash);
    expect([await loginWith(w, `${password}x`), await storedHash(w)]).toEqual([400, hash]);
    expect(await loginWith(w, password)).toBe(200);
    expect(await storedHash(w)).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(await loginWith(w, password.normalize('NFC'))).toBe(200);
  });

  test('parallel logins all succeed while the hash is being upgraded', async () => {
    const w = await createWorld();
    await setHash(w, hashSync(ADMIN.password, 4));
    const answers = await times(10, () => w.login(ADMIN));
    expect(await Promise.all(answers.map(({ datos }) => w.status(datos.token)))).toEqual(Array(10).fill(200));
  });
});

describe('a stricter policy', () => {
  test('by default a common password is accepted', async () => {
    const w = await createWorld();
    expect((await change(w, await w.token(ADMIN), '123456')).status).toBe(200);
  });

  test('applies wherever a password is set, and not to logging in', async () => {
    const w = await createWorld({ PASSWORD_MIN_LENGTH: '9', PASSWORD_BLOCKLIST: 'true' });
    const [admin, root, link] = [await w.token(ADMIN), await w.token(ROOT), await w.resetToken(ADMIN)];
    const account = { email: 'nueva@x.com', nombre: 'Nueva' };
    const invitation = await w.invite(admin, account.email);
    const id = await w.idOf(ADMIN);
    const setters = [
      [ADMIN, (password) => change(w, admin, password)],
      [ADMIN, (password) => reset(w, link, password)],
      [ADMIN, (password) => w.call(`PUT /api/adminapp/usuarios/${id}`, { token: root, body: { password } })],
      [account, (password) => w.call('POST /api/usuarios', { token: admin, body: { ...account, password } })],
      [account, (password) => w.call('POST /api/adminapp/usuarios', { token: root, body: { ...account, password } })],
      [account, (password) => w.call('POST /api/auth/aceptar-invitacion', { body: { token: invitation, password } })],
    ];
    for (const [{ email }, set] of setters) {
      expectError(await set('x7!kq2-z'), 400, 'datos_invalidos', 'La contraseña debe tener al menos 9 caracteres');
      expectError(await set('QwertyUiop'), 400, 'datos_invalidos', expect.stringContaining('demasiado común'));
      expectError(await set(email.toUpperCase()), 400, 'datos_invalidos', expect.stringContaining('tu dirección'));
    }
    expect((await change(w, admin, 'caballo batería grapa')).status).toBe(200);
  });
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

test('a reset link can be checked without being used', async () => {
  const w = await createWorld();
  const token = await w.resetToken(ADMIN);
  const check = () => w.call('POST /api/auth/comprobar-reset', { body: { token } });
  expect((await check()).datos).toEqual({ email: ADMIN.email, email_verificado: true });
  expect((await reset(w, token)).status).toBe(200);
  expectError(await check(), 400, 'token_utilizado');
});
