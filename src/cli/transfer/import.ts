import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { recordEvent } from '../../domain/audit.ts';
import type { Db } from '../../platform/db/connection.ts';
import {
  aplicaciones,
  auditoria,
  empresas,
  invitaciones,
  passkeys,
  usuarioEmpresas,
  usuarios,
} from '../../platform/db/schema.ts';
import { withDatabase } from '../database.ts';
import { fillDerivedColumns } from '../derived.ts';
import { CommandError } from '../environment.ts';
import { checkConsistency } from './consistency.ts';
import { readCsv } from './csv.ts';
import { chunks, type Dataset, type Findings } from './dataset.ts';
import { toUtf8 } from './decode.ts';
import { MAX_EXPORT_BYTES, readExport } from './export-format.ts';
import { insertMissing } from './queries.ts';
import { reconcile } from './reconcile.ts';

const MAX_CSV_BYTES = 64 * 2 ** 20;
const PROGRESS_EVERY_ROWS = 10_000;

/** An account or company can vanish, or an address be taken, between the check and the write. */
function parentsExist(accountColumn: string): SQL {
  return sql.raw(
    `exists (select 1 from usuarios where id = incoming.${accountColumn}) and exists (select 1 from empresas where id = incoming.empresa_id)`,
  );
}

/** Parents first, so that an interrupted import leaves nothing dangling. */
const SECTIONS: { name: keyof Dataset; label: string; table: SQLiteTable; when?: SQL }[] = [
  { name: 'empresas', label: 'companies', table: empresas },
  { name: 'usuarios', label: 'users', table: usuarios },
  { name: 'usuario_empresas', label: 'memberships', table: usuarioEmpresas, when: parentsExist('usuario_id') },
  { name: 'invitaciones', label: 'invitations', table: invitaciones, when: parentsExist('invitador_id') },
  {
    name: 'passkeys',
    label: 'passkeys',
    table: passkeys,
    when: sql`exists (select 1 from usuarios where id = incoming.usuario_id)`,
  },
  { name: 'aplicaciones', label: 'apps', table: aplicaciones },
  { name: 'auditoria', label: 'audit events', table: auditoria },
];

/** Judged by the first bytes, whatever their encoding, so that an oversized file is refused unread. */
function isExport(path: string): boolean {
  const head = Buffer.alloc(256);
  const file = openSync(path, 'r');
  readSync(file, head);
  closeSync(file);
  return /^[\s\xef\xbb\xbf\xfe\xff]*(\{|\[\s*\{)/.test(head.toString('latin1').replaceAll('\0', ''));
}

function readDataset(path: string, findings: Findings, encoding?: string): { dataset: Dataset; isRestore: boolean } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new CommandError(`There is no file at ${path}.`);
  if (stats.size === 0) throw new CommandError('The file is empty.');
  const isRestore = isExport(path);
  const limit = isRestore ? MAX_EXPORT_BYTES : MAX_CSV_BYTES;
  if (stats.size > limit)
    throw new CommandError(
      `The file is larger than the ${limit / 2 ** 20} MiB limit for ${isRestore ? 'an export' : 'CSV; split it'}.`,
    );
  const dataset = (isRestore ? readExport : readCsv)(toUtf8(readFileSync(path), findings, encoding), findings);
  checkConsistency(dataset, findings);
  return { dataset, isRestore };
}

function report({ faults, warnings }: Findings): void {
  for (const warning of warnings) console.warn(`Warning: ${warning}`);
  if (faults.length === 0) return;
  const rowOf = (fault: string): number => Number(/^row (\d+)/.exec(fault)?.[1] ?? 0);
  const lines = faults.toSorted((a, b) => rowOf(a) - rowOf(b)).map((fault) => `Fault: ${fault}`);
  throw new CommandError(`${lines.join('\n')}\n${faults.length} fault(s). Nothing was written.`);
}

/** `audited` commits the import's own event with its first rows. */
async function write(db: Db, fresh: Dataset, audited: boolean): Promise<void> {
  const detalle = {
    usuarios: fresh.usuarios.length,
    empresas: fresh.empresas.length,
    membresias: fresh.usuario_empresas.length,
  };
  const event = audited
    ? [recordEvent({ db, now: Date.now(), ip: null }, { accion: 'importacion', detalle }, sql`1`)]
    : [];
  for (const { name, label, table, when } of SECTIONS) {
    const rows: object[] = fresh[name];
    let written = 0;
    for (const chunk of chunks(rows)) {
      await db.batch([insertMissing(db, table, chunk, when), ...event.splice(0)]);
      written += chunk.length;
      if (written % PROGRESS_EVERY_ROWS === 0 || written === rows.length)
        console.log(`Writing ${label}: ${written} of ${rows.length}`);
    }
  }
}

function summary(dataset: Dataset, fresh: Dataset): string[] {
  const lines = SECTIONS.filter(({ name }) => dataset[name].length > 0).map(
    ({ name, label }) =>
      `  ${label}: ${fresh[name].length} new, ${dataset[name].length - fresh[name].length} left as they are`,
  );
  const withoutPassword = fresh.usuarios.filter((account) => !account.password_hash).length;
  if (withoutPassword > 0)
    lines.push(`  ${withoutPassword} new user(s) have no password; they set one by asking for a reset link.`);
  if (fresh.usuarios.some((account) => account.totp_activo))
    lines.push('  Second factors work only under the ENCRYPTION_KEY that they were exported with.');
  return lines;
}

export async function importFile(
  path: string,
  { dryRun, encoding }: { dryRun?: boolean; encoding?: string },
): Promise<void> {
  // Left alone, V8 lets the heap grow to four times what is in use before it collects.
  setFlagsFromString('--optimize-for-size');
  setFlagsFromString('--heap-growing-percent=20');
  const findings: Findings = { faults: [], warnings: [] };
  const { dataset, isRestore } = readDataset(path, findings, encoding);
  await withDatabase(dryRun || findings.faults.length > 0 ? 'read' : 'write', async (db) => {
    const fresh = await reconcile(db, dataset, findings);
    report(findings);
    if (!dryRun) {
      // Restoring an export into its own empty database must give the same data, so that adds no event.
      const hasOtherAccounts = (await db.$count(usuarios)) > dataset.usuarios.length - fresh.usuarios.length;
      await write(db, fresh, !isRestore || hasOtherAccounts);
      await fillDerivedColumns(db);
    }
    console.log(
      [dryRun ? 'Dry run: nothing was written. The file would give:' : 'Imported:', ...summary(dataset, fresh)].join(
        '\n',
      ),
    );
  });
}
