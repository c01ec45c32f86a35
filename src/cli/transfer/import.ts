import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { recordEvent } from '../../domain/audit.ts';
import type { Db } from '../../platform/db/connection.ts';
import { auditoria, empresas, invitaciones, usuarioEmpresas, usuarios } from '../../platform/db/schema.ts';
import { entregas } from '../../platform/db/schema-access.ts';
import type { Statement } from '../../platform/db/sql.ts';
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
import { SIDE_TABLES } from './side-tables.ts';

const MAX_CSV_BYTES = 64 * 2 ** 20;
const PROGRESS_EVERY_ROWS = 10_000;

const PARENTS = { usuario_id: 'usuarios', invitador_id: 'usuarios', empresa_id: 'empresas' };

/** An account or company can vanish, or an address be taken, between the check and the write. */
function parentsExist(table: SQLiteTable): SQL {
  const links = Object.entries(PARENTS).filter(([column]) => column in getTableColumns(table));
  return sql.raw(
    ['1', ...links.map(([column, parent]) => `exists (select 1 from ${parent} where id = incoming.${column})`)].join(
      ' and ',
    ),
  );
}

interface Section {
  rowsIn: (dataset: Dataset) => object[];
  label: string;
  table: SQLiteTable;
  when?: SQL;
}

/** Parents first, so that an interrupted import leaves nothing dangling. */
const SECTIONS: Section[] = [
  { rowsIn: (file) => file.empresas, label: 'companies', table: empresas },
  { rowsIn: (file) => file.usuarios, label: 'users', table: usuarios },
  { rowsIn: (file) => file.usuario_empresas, label: 'memberships', table: usuarioEmpresas },
  { rowsIn: (file) => file.invitaciones, label: 'invitations', table: invitaciones },
  ...SIDE_TABLES.map(({ name, label, table }): Section => ({ rowsIn: (file) => file.side(name), label, table })),
  { rowsIn: (file) => file.auditoria, label: 'audit events', table: auditoria, when: sql`1` },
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

/** Imported events are history, which webhooks are not told of. */
function unqueue(db: Db, events: object[]): Statement {
  const ids = JSON.stringify(events.map((event) => 'id' in event && event.id));
  return db.delete(entregas).where(sql`evento_id in (select value from json_each(${ids}))`);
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
  for (const { rowsIn, label, table, when = parentsExist(table) } of SECTIONS) {
    const rows = rowsIn(fresh);
    let written = 0;
    for (const chunk of chunks(rows)) {
      const unqueued = table === auditoria ? [unqueue(db, chunk)] : [];
      await db.batch([insertMissing(db, table, chunk, when), ...unqueued, ...event.splice(0)]);
      written += chunk.length;
      if (written % PROGRESS_EVERY_ROWS === 0 || written === rows.length)
        console.log(`Writing ${label}: ${written} of ${rows.length}`);
    }
  }
}

function summary(dataset: Dataset, fresh: Dataset): string[] {
  const lines = SECTIONS.filter(({ rowsIn }) => rowsIn(dataset).length > 0).map(
    ({ rowsIn, label }) =>
      `  ${label}: ${rowsIn(fresh).length} new, ${rowsIn(dataset).length - rowsIn(fresh).length} left as they are`,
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
