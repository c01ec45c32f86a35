import { hash } from 'node:crypto';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { exportFile } from '../../src/cli/transfer/export.ts';
import { importer } from '../support/importer.ts';
import { ROOT_DIR } from '../support/processes.ts';

const fixture = (name) => readFileSync(join(ROOT_DIR, 'test/fixtures', name));
const CLEAN = fixture('clean.csv').toString();
const [HASH, OTHER_HASH] = CLEAN.match(/\$2.*/g);
const uuid = (n) => `${String(n).padStart(8, '0')}-aaaa-4000-8000-000000000000`;

const EXPECTED = [
  `ana.nunez@example.com|Ana Núñez|1|${HASH}|Ruiz; Hijos y Cía|user|1`,
  `ana.nunez@example.com|Ana Núñez|1|${HASH}|Talleres Peña SL|admin|1`,
  expect.stringMatching(/^baja@example\.com\|José Baja\|0\|\$2y\$.{56}\|Talleres Peña SL\|user\|1$/),
  `inigo@example.com|Íñigo Ruiz|1|${OTHER_HASH}|Ruiz; Hijos y Cía|admin|1`,
];

describe('files as people save them', () => {
  test.each([
    ['clean', CLEAN],
    ['Excel in Spanish', fixture('excel-es.csv')],
    ['UTF-8 with BOM', `\uFEFF${CLEAN}`],
    ['UTF-16LE with tabs', iconv.encode(CLEAN.replaceAll(',', '\t'), 'utf-16le', { addBOM: true })],
    ['UTF-16BE without BOM', iconv.encode(CLEAN, 'utf-16be')],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['no-break spaces', CLEAN.replaceAll(' ', '\u00A0')],
    ['CR line ends', CLEAN.replaceAll('\n', '\r')],
    ['a title, sep= and empty rows', `sep=,\nUsuarios; "2026\n\n${CLEAN.replaceAll('\n', '\n\n,,,\n')}`],
    ['quotes and spaces', CLEAN.replace(/[^,\n]+/g, ' "$&"')],
    ['a repeated header and row', CLEAN + CLEAN],
    [
      'English',
      CLEAN.replace(/.*/, 'E-Mail Address,Full Name,COMPANY,Role,Active,Password Hash')
        .replaceAll(',admin,true', ',Administrator,YES')
        .replace('false', '0'),
    ],
    [
      'Spanish',
      CLEAN.replaceAll(',admin,true', ',Administrador,Sí')
        .replace(',user,true', ',USUARIO,1')
        .replace('false', 'Inactivo')
        .replace(',\n', ',NULL\n'),
    ],
    ['a company in two cases', CLEAN.replace('José Baja,Talleres Peña SL', 'José Baja,TALLERES  PEÑA sl')],
  ])('%s gives the same data', async (_form, content) => {
    const target = importer();
    expect(await target.run(content)).not.toContain('FAILED');
    expect(target.data()).toEqual(EXPECTED);
  });

  test.each(['macintosh', 'cp850'])('%s is not guessed, and is read when named', async (encoding) => {
    const target = importer();
    expect(await target.run(iconv.encode(CLEAN, encoding))).toMatch(/FAILED Line 2 .*--encoding/);
    await target.run(undefined, { encoding });
    expect(target.data()).toEqual(EXPECTED);
  });

  test('an address alone is enough; an unknown column gets a warning; a dry run writes nothing', async () => {
    const target = importer();
    const content = 'email;Teléfono\nsola@x.com;600\n';
    expect(await target.run(content, { dryRun: true })).toMatch(/Dry run.*users: 1 new.*unknown column "Teléfono"/s);
    expect(target.wroteNothing()).toBe(true);
    expect(await target.run(content)).toContain('1 new user(s) have no password');
    expect(target.rows('select email, nombre, password_hash is null from usuarios')).toEqual(['sola@x.com|sola|1']);
  });
});

describe('faults', () => {
  test('all are listed by row and cause, no hash is shown, and nothing is written', async () => {
    const target = importer();
    const rows = [
      ['a@x.com,A,Uno,admin,sí,,'],
      ['no-es-email,B,Uno,user,sí,,', 'email "no-es-email" is not an email address'],
      ['c@x.com,C,Uno,SuperAdmin,sí,,', 'cannot make a superadmin'],
      ['d@x.com,D,Uno,jefe,sí,,', 'rol "jefe"'],
      ['e@x.com,E,Uno,user,-1,,', 'estado "-1"'],
      ['f@x.com,F,Uno,user,sí,secreto-en-claro,', 'password_hash cannot be used'],
      [`g@x.com,G,Uno,user,sí,${HASH.replace('$10$', '$15$')},`, 'cost 15'],
      [`h@x.com,H,Uno,user,sí,"$argon2id$v=19$m=131072,t=3,p=1$${'A'.repeat(22)}$${'A'.repeat(43)}",`, 'm=131072'],
      ['i@x.com,I,Uno,user,sí,,42', 'id "42" is not a UUID'],
      ['A@x.com,A,Dos,user,no,,', 'estado contradicts an earlier row for a@x.com, which first appears in row 2'],
      ['a@x.com,A,Uno,user,sí,,', 'rol contradicts'],
      [`j@x.com,J,Uno,user,${HASH},,`, 'may be a hash'],
      ['k@x.com,K,Uno,user,sí,,,sobra', 'more cells'],
      [`l@x.com,L,Uno,user,sí,,${uuid(1)}`],
      [`m@x.com,M,Uno,user,sí,,${uuid(1)}`, 'same id as row 15'],
      ['n@x.com,NÃºÃ±ez,Uno,user,sí,,', 'garbled'],
      [',O,Uno,user,sí,,'],
      ['p@x.com,"P,Uno,user,sí,,', 'never closed'],
    ];
    const output = await target.run(
      `email,nombre,empresa,rol,estado,password_hash,id\n${rows.map(([line]) => line).join('\n')}\n`,
    );
    const expected = rows.flatMap(([, cause], index) =>
      cause ? [[`row ${index + 2}`, expect.stringContaining(cause)]] : [],
    );
    expect([...output.matchAll(/Fault: (row \d+): (.*)/g)].map((match) => match.slice(1))).toEqual(expected);
    expect(output).not.toMatch(/abcdefghijkl|secreto-en-claro/);
    expect(target.wroteNothing()).toBe(true);
  });

  test.each([
    ['', 'empty'],
    ['email\n', 'no rows'],
    ['nombre,empresa\nAna,Uno\n', 'No header with an "email" column'],
    ['email,correo\na@x.com,b@x.com\n', 'both mean email'],
    ['PK\x03\x04', 'spreadsheet'],
    [
      Buffer.concat([Buffer.from(CLEAN), Buffer.from('z@x.com,Peña,,,,\n', 'latin1')]),
      'is UTF-8, but other lines are not',
    ],
    [
      `email,empresa,empresa_id\na@x.com,Uno,${uuid(1)}\nb@x.com,Uno,${uuid(2)}\nc@x.com,Uno,\n`,
      'row 4: several companies',
    ],
    [`email,empresa_id\na@x.com,${uuid(1)}\n`, 'gives it no name'],
    ['{"usuarios":[]}', 'not a Llavero export'],
    ['{"formato":"llavero","version":99}', 'Upgrade first'],
    [`{"formato":"llavero","version":1,"usuarios":[{"password_hash":"${HASH}"`, 'not whole, valid JSON'],
    ['{"formato":"llavero","version":1,"usuarios":[{}]}', 'usuarios[0]: email is missing or not valid'],
  ])('unusable file %$ is refused, with its cause', async (content, cause) => {
    const output = await importer().run(content);
    expect([output, output.includes(HASH)]).toEqual([expect.stringContaining(cause), false]);
    expect(output).toContain('FAILED');
  });

  test('a file past the limit is refused unread', async () => {
    const target = importer();
    writeFileSync(target.path, CLEAN);
    truncateSync(target.path, 8 * 2 ** 30);
    expect(await target.run()).toContain('larger than the 64 MiB limit');
  });
});

describe('what a release stored', () => {
  test('a version 1 export opens whole', async () => {
    const target = importer();
    const file = fixture('export-v1.json');
    expect(await target.run(file)).not.toContain('FAILED');
    await exportFile(target.path);
    const { version: _version, ...stored } = JSON.parse(file);
    expect(JSON.parse(readFileSync(target.path))).toMatchObject(stored);
  });

  test('no released migration has been edited', () => {
    const released = { '0000_initial.sql': '5605ecc03487cd8fb80c880987f1d2010048c319fbdeef549cba4eb40fe849e4' };
    for (const [name, sha256] of Object.entries(released))
      expect(hash('sha256', readFileSync(join(ROOT_DIR, 'drizzle', name))), name).toBe(sha256);
  });
});

describe('into a database that has data', () => {
  test('ids are kept, and importing again adds only what is missing', async () => {
    const target = importer();
    const header = 'id,email,nombre,password_hash,tema,empresa_id,empresa,nombre_comercial,rol\n';
    await target.run(`${header}${uuid(1).toUpperCase()},a@x.com,Ana,${HASH},Oscuro,${uuid(9)},Uno SL,Uno,admin\n`);
    const output = await target.run(
      `${header}${uuid(2)},a@x.com,Otra,${OTHER_HASH},light,,uno sl,Otro,user\n,a@x.com,,,,,Dos SL,,user\n`,
    );
    expect(output).toMatch(/memberships: 1 new, 1 left.*keeps its id.*taken to be the existing company/s);
    expect(target.rows('select id, nombre, password_hash, tema from usuarios')).toEqual([
      `${uuid(1)}|Ana|${HASH}|dark`,
    ]);
    expect(
      target.rows(
        `select nombre_comercial, rol from empresas join usuario_empresas on empresa_id = id where id = '${uuid(9)}'`,
      ),
    ).toEqual(['Uno|admin']);
    expect(await target.run(`id,email\n${uuid(1)},b@x.com\n`)).toContain(
      'Fault: row 2: the id of b@x.com belongs to a@x.com',
    );
    expect(target.rows('select accion from auditoria')).toEqual(['importacion', 'importacion']);
  });

  test("no company is given to a superadmin, or to an account whose password another company's admin chose", async () => {
    const target = importer();
    await target.run('email\nroot@x.com\nvictima@x.com\n');
    target.rows("update usuarios set superadmin = email = 'root@x.com', email_verificado = email = 'root@x.com'");
    expect(await target.run('email,empresa\nroot@x.com,Uno\n')).toContain('Fault: row 2: root@x.com is a superadmin');
    expect(await target.run('email,empresa\nvictima@x.com,Uno\n')).toContain('Warning: row 2: membership skipped');
    const [id] = target.rows("select id from usuarios where email = 'victima@x.com'");
    expect(await target.run(`id,email,empresa\n${id},victima@x.com,Uno\n`)).toContain('membership skipped');
    expect(target.data()).toEqual([]);
  });
});

test('a CSV file joins the spellings of one address, and finds an account stored under an older one', async () => {
  const target = importer();
  await target.run(fixture('releases/0.1.0/export.json'));
  const rows = [
    'sola@peñalara.example,Uno',
    'ines@xn--pealara-5za.example,Uno',
    'n@xn--espaa-rta.es,Uno',
    'n\u200B@españa.es,Dos',
  ];
  expect(await target.run(`email,empresa\n${rows.join('\n')}`)).toContain('users: 1 new, 2 left');
  expect(
    target.rows(
      "select u.email, e.nombre from usuarios u join usuario_empresas on usuario_id = u.id join empresas e on e.id = empresa_id where e.nombre in ('Uno', 'Dos') order by 1, 2",
    ),
  ).toEqual([
    'ines@xn--pealara-5za.example|Uno',
    'n@españa.es|Dos',
    'n@españa.es|Uno',
    'sola@xn--pealara-5za.example|Uno',
  ]);
});
