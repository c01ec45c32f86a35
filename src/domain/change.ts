import { type SQL, sql } from 'drizzle-orm';
import type { BatchResponse } from 'drizzle-orm/batch';
import { ONE_ROW, type Statement, type Store } from '../platform/db/sql.ts';
import { type AuditEvent, recordEvent } from './audit.ts';
import type { Refusal } from './refusal.ts';

/** A statement that queues mail returns the row's id as `queuedMail`. */
function queuedMailIn(results: readonly unknown[]): string[] {
  return results
    .flat()
    .flatMap((row) => (row instanceof Object && 'queuedMail' in row ? [String(row.queuedMail)] : []));
}

/**
 * Makes one change in one round trip, or throws the first refusal that holds.
 *
 * A statement that matches no row does not abort a batch, so the audit event is the switch: it is inserted only
 * if nothing refuses, and every effect must carry `applied`, which is true only if that row exists. No change
 * lacks its event, and no event lacks its change.
 */
export async function commit<const T extends readonly Statement[]>(
  store: Store,
  event: AuditEvent,
  refusals: Refusal[],
  effects: (applied: SQL) => T,
): Promise<BatchResponse<[...T]>> {
  const id = crypto.randomUUID();
  const applied = sql`exists (select 1 from auditoria where auditoria.id = ${id})`;
  const verdicts = refusals.map(({ when }) => sql`coalesce(${when}, 1)`);
  const [, [refused], ...results] = await store.db.batch([
    recordEvent(store, event, sql`not (${sql.join([sql`0`, ...verdicts], sql` or `)})`, id),
    store.db
      .select({ values: sql`json_array(${sql.join(verdicts, sql`, `)})`.mapWith((json): number[] => JSON.parse(json)) })
      .from(ONE_ROW)
      .where(sql`not ${applied}`),
    ...effects(applied),
  ]);
  if (!refused) {
    store.queuedMail?.push(...queuedMailIn(results));
    return results;
  }
  const first = refused.values.findIndex(Boolean);
  throw refusals[first]?.error(refused.values[first] ?? 0) ?? new Error('A change was refused for no reason');
}
