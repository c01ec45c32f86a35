import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { auditoria, correos, intentos, invitaciones, sesiones } from '../platform/db/schema.ts';
import { iso, type Rows, type Store } from '../platform/db/sql.ts';
import { EXPIRED_KEPT_MS } from './invitations.ts';
import { LONGEST_WINDOW_MS } from './throttle.ts';

const DAY_MS = 86_400_000;
const FAILED_MAIL_DAYS = 30;
// The database has one writer: small batches let logins in between.
const BATCH_ROWS = 500;
const MAX_BATCHES = 20;

export async function prune({ db, now, idleMs }: Store, auditRetentionDays: number): Promise<void> {
  const deleteSome = (table: SQLiteTable, expired: SQL): Rows<unknown> =>
    db
      .delete(table)
      .where(sql`rowid in (select rowid from ${table} where ${expired} limit ${BATCH_ROWS})`)
      .returning({ deleted: sql`1` });

  for (let batch = 0; batch < MAX_BATCHES; batch++) {
    const deleted = await db.batch([
      deleteSome(sesiones, sql`expira_en < ${iso(now)}`),
      deleteSome(sesiones, sql`ultimo_uso < ${iso(idleMs ? now - idleMs : 0)}`),
      deleteSome(invitaciones, sql`expira_en < ${iso(now - EXPIRED_KEPT_MS)}`),
      deleteSome(intentos, sql`momento < ${now - LONGEST_WINDOW_MS}`),
      deleteSome(correos, sql`estado = 'fallido' and proximo_intento < ${now - FAILED_MAIL_DAYS * DAY_MS}`),
      deleteSome(auditoria, sql`created_at < ${iso(now - auditRetentionDays * DAY_MS)}`),
    ]);
    if (deleted.every((rows) => rows.length < BATCH_ROWS)) return;
  }
}
