import { type SQL, sql } from 'drizzle-orm';
import type { AuditAction } from '../contract/vocabulary.ts';
import type { Rows } from '../platform/db/sql.ts';
import { ONE_ROW, type Statement, type Store } from '../platform/db/sql.ts';
import { type AuditEvent, copyToCompanies, isRecorded, recordEvent, selectDueWebhooks } from './audit.ts';
import type { Refusal } from './refusal.ts';
import { changeAllowance } from './throttle.ts';

/** A statement that queues mail returns the row's id as `queuedMail`. */
function returnedAs(name: 'queuedMail' | 'dueWebhook', results: readonly unknown[]): string[] {
  return results
    .flat()
    .flatMap((row) => (row instanceof Object && name in row ? [String(Reflect.get(row, name))] : []));
}

type Effects = (applied: SQL) => Statement[];

/** How an owner throws out a thief who has used up the account's allowance. Each has a bound of its own. */
const ALWAYS_ALLOWED: AuditAction[] = [
  'logout',
  'sesion_cerrada',
  'sesiones_cerradas',
  'password_cambiada',
  'password_restablecida',
];

async function run<T>(
  store: Store,
  event: AuditEvent,
  ownRefusals: Refusal[],
  effects: Effects,
  reads: Rows<T>[],
): Promise<T[][]> {
  const id = crypto.randomUUID();
  const actorId = event.actor?.id;
  const payer = store.payer ?? actorId;
  const allowance =
    typeof payer === 'string' && !ALWAYS_ALLOWED.includes(event.accion) && changeAllowance(store, payer);
  const refusals = allowance ? [...ownRefusals, allowance.refusal] : ownRefusals;
  const verdicts = refusals.map(({ when }) => sql`coalesce(${when}, 1)`);
  const [, [refused], ...results] = await store.db.batch([
    recordEvent(store, event, sql`not (${sql.join([sql`0`, ...verdicts], sql` or `)})`, id),
    store.db
      .select({ values: sql`json_array(${sql.join(verdicts, sql`, `)})`.mapWith((json): number[] => JSON.parse(json)) })
      .from(ONE_ROW)
      .where(sql`not ${isRecorded(id)}`),
    ...(allowance ? [allowance.spend(isRecorded(id))] : []),
    ...(event.tellsCompanies ? [copyToCompanies(store, id)] : []),
    ...effects(isRecorded(id)),
    selectDueWebhooks(store),
    ...reads,
  ]);
  if (refused) {
    const first = refused.values.findIndex(Boolean);
    if (first < 0) throw new Error('A change was refused for no reason');
    const error = refusals[first]?.error?.(refused.values[first] ?? 0);
    if (error) throw error;
  }
  if (typeof actorId === 'string') store.usuarioId ??= actorId;
  store.queuedMail?.push(...returnedAs('queuedMail', results));
  if (!refused) store.dueWebhooks = returnedAs('dueWebhook', results);
  return results.slice(results.length - reads.length);
}

/**
 * Makes one change in one round trip, or throws the first refusal that holds.
 *
 * A statement that matches no row does not abort a batch, so the audit event is the switch: it is inserted only
 * if nothing refuses, and every effect must carry `applied`, which is true only if that row exists. No change
 * lacks its event, and no event lacks its change.
 */
export async function commit(store: Store, event: AuditEvent, refusals: Refusal[], effects: Effects): Promise<void> {
  await run(store, event, refusals, effects, []);
}

/** `commit`, and in the same round trip a read of how things then stand. */
export async function commitAndRead<T>(
  store: Store,
  event: AuditEvent,
  refusals: Refusal[],
  effects: Effects,
  read: Rows<T>,
): Promise<T[]> {
  const [rows] = await run(store, event, refusals, effects, [read]);
  return rows ?? [];
}
