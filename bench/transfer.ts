// The import and export commands, as processes, on the embedded database.
import { ok } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { companyOf, emailOf, uuid } from './data.ts';
import { printTable } from './measure.ts';
import { folder } from './rig.ts';

const USERS = 100_000;
const BCRYPT = '$2a$10$abcdefghijklmnopqrstuuUscQ1VU2doQyFlTNOfpCbGGYkc9UP1C';
const REPORT_MEMORY = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

/** Every column is filled, and every other user is in two companies. */
function csvRows(user: number): string[] {
  return Array.from({ length: 1 + (user % 2) }, (_, which) => {
    const company = companyOf(user, which, USERS);
    const name = `Peña ${company.slice(0, 8)}`;
    return `${emailOf(user)},Íñigo Núñez ${user},Talleres ${name} SL,${name},Administrador,Sí,${BCRYPT},${uuid(user)},${company},dark`;
  });
}

function run(
  name: string,
  dataDir: string,
  command: string,
  file: string,
  expected: string,
  ...flags: string[]
): (string | number)[] {
  const started = performance.now();
  const output = execFileSync(
    process.execPath,
    ['--import', REPORT_MEMORY, join(import.meta.dirname, '../src/cli/main.ts'), command, file, ...flags],
    {
      cwd: folder,
      env: { DATA_DIR: dataDir },
      encoding: 'utf8',
    },
  );
  const seconds = (performance.now() - started) / 1000;
  ok(output.includes(expected), output);
  return [
    name,
    [file, ...flags.slice(0, 1)].reduce((bytes, each) => bytes + statSync(join(folder, each)).size, 0) / 2 ** 20,
    seconds,
    Number(output.trim().split('\n').at(-1)) / 1024,
  ];
}

export function transfer(): void {
  const header = 'email,nombre,empresa,nombre_comercial,rol,estado,password_hash,id,empresa_id,tema';
  writeFileSync(
    join(folder, 'users.csv'),
    [header, ...Array.from({ length: USERS }, (_, user) => csvRows(user)).flat()].join('\n'),
  );
  const auth0User = (user: number): string =>
    JSON.stringify({
      user_id: `auth0|${user}`,
      email: emailOf(user),
      email_verified: true,
      name: `Íñigo Núñez ${user}`,
      nickname: `u${user}`,
      created_at: '2025-03-04T09:15:00.000Z',
    });
  const auth0Hash = (user: number): string =>
    JSON.stringify({
      _id: { $oid: `${user}` },
      email: emailOf(user),
      email_verified: true,
      passwordHash: BCRYPT,
      tenant: 'ejemplo',
    });
  for (const [name, line] of [
    ['users.ndjson', auth0User],
    ['hashes.ndjson', auth0Hash],
  ] as const)
    writeFileSync(join(folder, name), Array.from({ length: USERS }, (_, user) => line(user)).join('\n'));
  printTable(
    '100,000 users, 10,000 companies, 150,000 memberships',
    ['Command', 'File, MiB', 'Seconds', 'Peak memory, MiB'],
    [
      run('Import a CSV file', 'first', 'import', 'users.csv', 'memberships: 150000 new'),
      run(
        'Import NDJSON, two files',
        'third',
        'import',
        'users.ndjson',
        'users: 100000 new',
        'hashes.ndjson',
        '--empresa',
        'Una',
      ),
      run('Export', 'first', 'export', 'all.json', 'usuario_empresas: 150000'),
      run('Import the export', 'second', 'import', 'all.json', 'memberships: 150000 new'),
    ],
  );
}
