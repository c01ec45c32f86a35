import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { Secret, TOTP } from 'otpauth';
import { describe, expect, test } from 'vitest';
import { importer } from '../support/importer.ts';
import { cli, ROOT_DIR, scratchDir, startStack } from '../support/processes.ts';

const pathOf = (name) => join(ROOT_DIR, 'test/fixtures/systems', name);
const sample = (name) => readFileSync(pathOf(name), 'utf8');
const EXPECTED = JSON.parse(sample('expected.json'));
const firebaseConfig = pathOf('firebase-hash-config.txt');
const pathsOf = (name) => [name, ...(EXPECTED[name].options?.with ?? [])].map(pathOf);
/** Its Argon2 takes 100 MiB. */
const TOO_COSTLY = 'oscar.django@example.com';
const ACCOUNTS = 'select email, nombre, estado, password_hash is not null, superadmin from usuarios order by 1';

test.each(Object.keys(EXPECTED))(
  '%s gives its people and companies, and gzipped and in another order adds nothing',
  async (name) => {
    const { users, memberships = [], without_email = 0 } = EXPECTED[name];
    const target = importer();
    const output = await target.run(undefined, { paths: pathsOf(name), firebaseConfig });
    expect(output).not.toContain('FAILED');
    const accounts = users.map(({ email, nombre, active, password }) =>
      [email, nombre, Number(active), Number(Boolean(password) && email !== TOO_COSTLY), 0].join('|'),
    );
    expect(target.rows(ACCOUNTS)).toEqual(accounts.sort());
    expect(
      target
        .rows(
          'select u.email, e.nombre, rol from usuario_empresas join usuarios u on u.id = usuario_id join empresas e on e.id = empresa_id',
        )
        .sort(),
    ).toEqual(memberships.map(({ email, empresa, rol }) => [email, empresa, rol].join('|')).sort());
    expect([output.split('has no address').length - 1, output.includes(TOO_COSTLY)]).toEqual([
      without_email,
      name.startsWith('django'),
    ]);
    expect(output.includes('cannot log in yet')).toBe(
      new Set(memberships.map(({ email }) => email)).size < users.length,
    );

    const paths = pathsOf(name).map((path, index) => {
      writeFileSync(join(target.folder, `${index}`), gzipSync(readFileSync(path)));
      return join(target.folder, `${index}`);
    });
    const again = await target.run(undefined, { paths: paths.reverse(), firebaseConfig });
    expect([/: [1-9]\d* new|keeps its id/.test(again), again]).toEqual([
      false,
      expect.stringContaining('users: 0 new'),
    ]);
  },
);

test('everyone logs in with the password and second factor that they had, and their hash is upgraded', async () => {
  const cwd = scratchDir();
  const secret = new Secret({ size: 20 });
  writeFileSync(
    join(cwd, 'clerk.csv'),
    sample('clerk.csv').replace(',,,,,$2a', () => `,,,,${secret.base32},$2a`),
  );
  const realm = JSON.parse(sample('keycloak-realm.json'));
  const otp = { subType: 'totp', digits: 6, period: 30, algorithm: 'HmacSHA1' };
  realm.users[0].credentials.push({
    type: 'otp',
    secretData: '{"value":"raw-text-as-the-key"}',
    credentialData: JSON.stringify(otp),
  });
  writeFileSync(join(cwd, 'keycloak-realm.json'), JSON.stringify(realm));
  const secrets = {
    'marta.clerk@example.com': secret,
    'marta.keycloak@example.com': Secret.fromUTF8('raw-text-as-the-key'),
  };
  const edited = ['clerk.csv', 'keycloak-realm.json'];
  const names = [
    'auth0-users.csv',
    'supabase-users.csv',
    'firebase-users.csv',
    'better-auth/user.csv',
    'django-dumpdata.json',
    'aspnet-users.csv',
    'laravel-users.csv',
    'wordpress-users.csv',
  ];
  await cli(cwd, ['import', pathOf('usuarios.xlsx')]);
  const run = await cli(cwd, [
    'import',
    ...edited,
    ...names.flatMap(pathsOf),
    '--empresa',
    'Acogida SL',
    '--firebase-hash-config',
    firebaseConfig,
    '--id-map',
    'ids.csv',
  ]);
  expect(run).toMatchObject({ code: 0, output: expect.stringContaining('Read wordpress-users.csv: WordPress (CSV)') });

  const stack = await startStack({ cwd });
  const people = [...edited, ...names, 'usuarios.xlsx']
    .flatMap((name) => EXPECTED[name].users)
    .filter(({ email, password }) => password && email !== TOO_COSTLY);
  for (const { email, password, active } of people) {
    let answer = await stack.login({ email, password });
    if (secrets[email])
      answer = await stack.call('POST /api/auth/2fa/verificar', undefined, {
        desafio: answer.datos.desafio,
        codigo: new TOTP({ secret: secrets[email] }).generate(),
      });
    expect(answer.status === 200, email).toBe(active);
    if (email.startsWith('oscar.auth0'))
      expect(readFileSync(join(cwd, 'ids.csv'), 'utf8')).toContain(
        `auth0|fv3rtfcf,${answer.datos.usuario.id},usuario\n`,
      );
  }
  await cli(cwd, ['export', 'after.json']);
  const after = readFileSync(join(cwd, 'after.json'), 'utf8');
  const upgraded = JSON.parse(after).usuarios.filter(({ password_hash }) =>
    password_hash?.startsWith('$argon2id$v=19$m=19456,'),
  );
  expect(upgraded.map(({ email }) => email).sort()).toEqual(
    people
      .filter(({ active }) => active)
      .map(({ email }) => email)
      .sort(),
  );
  expect([after.includes(secret.base32), await (await fetch(`${stack.urlAt(2)}/emails`)).json()]).toEqual([false, []]);
  expect(await cli(scratchDir(), ['import', join(cwd, 'after.json')])).toMatchObject({ code: 0 });
});

test("Firebase's CSV is read whole after a spreadsheet has rewritten its times", async () => {
  const content = sample('firebase-users.csv').replaceAll('1741079700000', '1.74108E+12');
  expect(await importer().run(content, { firebaseConfig })).toContain('users: 5 new');
});

describe('what must not get in', () => {
  test.each(['banned', 'banned_until', 'LockoutEnd', 'Blocked', 'isLocked', 'Fecha de baja', 'deleted_at'])(
    'a column named %s is a fault until it is ignored',
    async (title) => {
      for (const content of [
        `email,password_hash,${title}\na@x.com,,1\n`,
        `user_email,user_pass,${title}\na@x.com,,1\n`,
      ]) {
        const target = importer();
        expect([await target.run(content), target.wroteNothing()]).toEqual([
          expect.stringContaining(`--ignore-column "${title}"`),
          true,
        ]);
        expect(await target.run(undefined, { ignoredColumns: [title] })).toContain('users: 1 new');
      }
    },
  );

  test.each([
    ['email,encrypted_password,banned_until\na@x.com,,infinity\n', '0|1'],
    ['email,encrypted_password,email_confirmed_at,deleted_at\na@x.com,,,2025-01-01\n', '0|0'],
    ['Email,PasswordHash,LockoutEnd,EmailConfirmed\na@x.com,,2020-01-01 00:00:00.0000000 +02:00,False\n', '1|0'],
    ['id,name,email,emailVerified,banned,banExpires\nk,A,a@x.com,1,1,1600000000\n', '1|1'],
    ['id,name,email,emailVerified,banned,banExpires\nk,A,a@x.com,0,t,9999999999000\n', '0|0'],
    ['ID,user_email,user_pass,user_status\n1,a@x.com,,2\n', '0|1'],
    ['email,password,remember_token,estado\na@x.com,,,no\n', '0|1'],
    ['{"user_id":"auth0|1","email":"a@x.com","blocked":true}\n{"user_id":"google|1","email":"A@x.com"}\n', '0|1'],
  ])('%j is active|proven %s', async (content, expected) => {
    const target = importer();
    await target.run(content);
    expect(target.rows('select estado, email_verificado from usuarios')).toEqual([expected]);
  });

  test.each([
    ['email,encrypted_password,banned_until\na@x.com,,mañana\n', 'is not a date'],
    ['id,name,email,password,banned\nk,A,a@x.com\n', 'fewer cells'],
    [
      '{"user_id":"auth0|1","email":"a@x.com","email_verified":false}\n{"user_id":"google|1","email":"a@x.com"}',
      'another account with the address',
    ],
    ['{"user_id":"auth0|1","email":"a@x.com"}\n{"user_id":', 'Line 2 is not'],
    [sample('firebase-users.json'), '--firebase-hash-config'],
    [gzipSync(sample('clerk.csv')).subarray(0, 300), 'cut short'],
  ])('unusable file %$ is refused, with its cause', async (content, cause) => {
    const target = importer();
    expect([await target.run(content), target.wroteNothing()]).toEqual([expect.stringContaining(cause), true]);
  });

  test('it says who loses a password or a second factor', async () => {
    const content = sample('aspnet-users.csv').replace('NULL,0,0', 'NULL,0,1').replace('AQAAAAEAACcQ', 'AQAAAAF/ACcQ');
    expect(await importer().run(content)).toMatch(
      /second factor that cannot come along: marta.aspnet@example.com\n.*over 2000000 rounds: oscar.aspnet@example.com$/,
    );
  });

  test('null and #N/A are no company, surnames are kept, and warnings of a kind are counted', async () => {
    const target = importer();
    const output = await target.run(
      `email,Nombre,Apellidos,empresa\na@x.com,Ana,Gil Sanz,null\nb@x.com,Bea Roca,Roca,#N/A\n${',Sin,Correo,\n'.repeat(30)}`,
    );
    expect([target.rows('select nombre from usuarios order by 1'), target.rows('select 1 from empresas')]).toEqual([
      ['Ana Gil Sanz', 'Bea Roca'],
      [],
    ]);
    expect(output).toMatch(/2 new user\(s\) have no company.*row 4: has no address.*and 25 more/s);
  });

  test("an export's times may have an offset or a space", async () => {
    const [target, file] = [importer(), JSON.parse(readFileSync(join(ROOT_DIR, 'test/fixtures/export-v1.json')))];
    const [first] = file.usuarios;
    expect(
      await target.run(JSON.stringify({ ...file, usuarios: [{ ...first, created_at: '2025-02-30 10:00' }] })),
    ).toContain('created_at is missing or not valid');
    Object.assign(first, { created_at: '2025-03-04 10:15:00+01', updated_at: '2025-03-04T04:15:00.1234-05:00' });
    await target.run(JSON.stringify(file));
    expect(target.rows(`select created_at, updated_at from usuarios where id = '${first.id}'`)).toEqual([
      '2025-03-04T09:15:00.000Z|2025-03-04T09:15:00.123Z',
    ]);
  });
});

function workbookWith(change) {
  const parts = unzipSync(readFileSync(pathOf('usuarios.xlsx')));
  const sheet = 'xl/worksheets/sheet1.xml';
  return zipSync({ ...parts, [sheet]: strToU8(change(Buffer.from(parts[sheet]).toString())) }, { level: 1 });
}

test.each([
  ['nested brackets', () => `{"formato":"llavero","usuarios":${'['.repeat(2e6)}`, 'levels of nesting'],
  [
    'one huge record',
    () => `{"formato":"llavero","usuarios":[[${'[],'.repeat(3e6)}[]]]}`,
    'a record of more than 4 MiB',
  ],
  ['one huge row', () => `email\n${'a'.repeat(5e6)}`, 'a record of more than 4 MiB'],
  ['empty records', () => `{"formato":"llavero","usuarios":[${'{},'.repeat(7e5)}{}]}`, 'reading stopped'],
  ['a gzip of 1 GiB', () => Buffer.concat(Array(128).fill(gzipSync('a'.repeat(2 ** 23)))), '64 MiB limit'],
  ['a swollen workbook', () => workbookWith((xml) => xml + ' '.repeat(65 * 2 ** 20)), 'once unzipped'],
  [
    'a far-off cell',
    () => workbookWith((xml) => xml.replace('r="E8"', 'r="XFD1048576"')),
    'cells, empty ones included',
  ],
])('%s is refused within a heap of 128 MB', async (_name, content, cause) => {
  const cwd = scratchDir();
  writeFileSync(join(cwd, 'file'), content());
  expect(await cli(cwd, ['import', 'file'], { env: { NODE_OPTIONS: '--max-old-space-size=128' } })).toMatchObject({
    code: 1,
    output: expect.stringContaining(cause),
  });
});
