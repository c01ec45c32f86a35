import { createWriteStream, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Db } from '../../platform/db/connection.ts';
import { auditoria, empresas, invitaciones, usuarioEmpresas, usuarios } from '../../platform/db/schema.ts';
import { embeddedFile, withDatabase } from '../database.ts';
import { CommandError, readEnvironment } from '../environment.ts';
import type { Dataset } from './dataset.ts';
import { FORMAT, MAX_EXPORT_BYTES } from './export-format.ts';
import { readAll } from './queries.ts';

/** One record a line. `keep` may leave a record out, or change it. */
async function* section<T>(
  name: keyof Dataset,
  pages: AsyncIterable<T[]>,
  keep: (row: T) => object | false,
): AsyncGenerator<string> {
  yield `,\n"${name}":[`;
  let count = 0;
  for await (const page of pages) {
    const records = page.map(keep).filter(Boolean);
    yield records.map((record) => `${count++ ? ',' : ''}\n${JSON.stringify(record)}`).join('');
  }
  yield '\n]';
  console.log(`  ${name}: ${count}`);
}

async function* exportText(db: Db): AsyncGenerator<string> {
  // Tables are read one after another while the service runs. A row whose parent came too late is left out.
  const accountIds = new Set<string>();
  const companyIds = new Set<string>();
  yield JSON.stringify(FORMAT).slice(0, -1);
  yield* section(
    'usuarios',
    readAll(db, usuarios, ['id']),
    ({ email_canonico: _derived, email_pendiente: _address, email_pendiente_sid: _login, ...account }) =>
      accountIds.add(account.id) && account,
  );
  yield* section(
    'empresas',
    readAll(db, empresas, ['id']),
    ({ orden: _derived, ...company }) => companyIds.add(company.id) && company,
  );
  yield* section(
    'usuario_empresas',
    readAll(db, usuarioEmpresas, ['usuario_id', 'empresa_id']),
    (row) => accountIds.has(row.usuario_id) && companyIds.has(row.empresa_id) && row,
  );
  yield* section(
    'invitaciones',
    readAll(db, invitaciones, ['id']),
    (row) => accountIds.has(row.invitador_id) && companyIds.has(row.empresa_id) && row,
  );
  yield* section('auditoria', readAll(db, auditoria, ['seq']), ({ seq: _position, ...event }) => event);
  yield '}\n';
}

export async function exportFile(path: string): Promise<void> {
  const env = readEnvironment();
  if (!env.TURSO_DATABASE_URL && !existsSync(embeddedFile(env))) {
    throw new CommandError(`There is no database at ${embeddedFile(env)}, and TURSO_DATABASE_URL is not set.`);
  }
  if (!existsSync(dirname(path))) throw new CommandError(`There is no folder ${dirname(path)}.`);
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new CommandError(`${path} is not a regular file.`);

  // Written aside and then moved, so that a failure leaves an earlier export whole.
  const draft = `${path}.${process.pid}.partial`;
  try {
    await withDatabase('read', (db) =>
      pipeline(exportText(db), createWriteStream(draft, { mode: 0o600, flags: 'wx', flush: true })),
    );
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
  console.log(`Exported to ${path}. It holds password hashes: keep it private.`);
  if (statSync(path).size > MAX_EXPORT_BYTES) {
    console.warn(
      `Warning: import reads at most ${MAX_EXPORT_BYTES / 2 ** 20} MiB. See "Limits" in docs/import-export.md for how to split this file.`,
    );
  }
}
