import { type SQL, sql } from 'drizzle-orm';
import type { AuditAction } from '../../contract/vocabulary.ts';
import { type Late, newId, Slot } from '../../platform/db/late.ts';
import { plannedOnce } from '../../platform/db/prepared.ts';
import { flattened, ONE_ROW, type Rows, type Statement, type Store } from '../../platform/db/sql.ts';
import { type AuditEvent, copyToCompanies, dueWebhooks, isRecorded, type Person, recordEvent } from './audit.ts';
import type { Refusal } from './refusal.ts';
import { changeAllowance } from './throttle.ts';

/** A statement that queues mail returns the row's id as `queuedMail`. */
export function queuedMailIn(results: readonly unknown[]): string[] {
  return results
    .flat()
    .flatMap((row) => (row instanceof Object && 'queuedMail' in row ? [String(row.queuedMail)] : []));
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

export interface Change<T = never> {
  event: AuditEvent;
  refusals: Refusal[];
  effects: Effects;
  /** One value that tells how things then stand. Unlike a read, it needs no statement of its own. */
  result?: SQL<T>;
}

interface Plan {
  statements: [Statement, ...Statement[]];
  refusals: Refusal[];
  actorId?: string | Slot;
}

interface Outcome<T> {
  causes: string | null;
  due: string[];
  result: T | null;
}

/** An id that is a query names nobody yet. */
function knownId({ id }: Person = {}): string | Slot | undefined {
  return typeof id === 'string' || id instanceof Slot ? id : undefined;
}

/** What a company's provider does in someone's name must not use up that person's own allowance. */
function payerOf({ payer, actor }: AuditEvent): string | SQL | undefined {
  const id = knownId(actor);
  if (payer || !id) return payer;
  return actor?.sso ? sql`(${actor.sso} || ' ' || ${id})` : id;
}

function planOf<T>(store: Store, { event, refusals: ownRefusals, effects, result }: Change<T>): Plan {
  const id = newId(store);
  const payer = payerOf(event);
  const allowance = payer && !ALWAYS_ALLOWED.includes(event.accion) && changeAllowance(store, payer);
  const refusals = allowance ? [...ownRefusals, allowance.refusal] : ownRefusals;
  const verdicts = refusals.map(({ when }) => flattened(sql`coalesce(${when}, 1)`));
  const applied = isRecorded(id);
  // A refused change has written nothing, so its refusals still read as they did.
  const causes = sql`iif(${applied}, null, json_array(${sql.join(verdicts, sql`, `)}))`.as('causes');
  const statements: Plan['statements'] = [
    recordEvent(store, event, sql`not (${sql.join([sql`0`, ...verdicts], sql` or `)})`, id),
    ...(allowance ? [allowance.spend(applied)] : []),
    ...(event.tellsCompanies ? [copyToCompanies(store, id)] : []),
    ...effects(applied),
    store.db.select({ causes, due: dueWebhooks(store).as('due'), ...(result && { result }) }).from(ONE_ROW),
  ];
  return { statements, refusals, actorId: knownId(event.actor) };
}

/** The rows are those of the statement before the last, which is the last of the change's effects. */
async function carryOut<T>(
  store: Store,
  { statements, refusals, actorId }: Plan,
): Promise<{ rows: T[]; result: T | null }> {
  const results = await store.db.batch(statements);
  const [outcome]: [Outcome<T>] = results.at(-1);
  if (outcome.causes) {
    const values: number[] = JSON.parse(outcome.causes);
    const first = values.findIndex(Boolean);
    if (first < 0) throw new Error('A change was refused for no reason');
    const error = refusals[first]?.error?.(values[first] ?? 0);
    if (error) throw error;
  }
  store.afterCommit?.({
    actorId: actorId?.toString(),
    mailIds: queuedMailIn(results),
    webhookIds: outcome.causes ? [] : outcome.due,
  });
  return { rows: results.at(-2), result: outcome.causes ? null : outcome.result };
}

/**
 * Makes one change in one round trip, or throws the first refusal that holds.
 *
 * A statement that matches no row does not abort a batch, so the audit event is the switch: it is inserted only
 * if nothing refuses, and every effect must carry `applied`, which is true only if that row exists. No change
 * lacks its event, and no event lacks its change.
 */
export async function commit(store: Store, event: AuditEvent, refusals: Refusal[], effects: Effects): Promise<void> {
  await carryOut(store, planOf(store, { event, refusals, effects }));
}

/** `commit`, and in the same round trip a read of how things then stand. */
export async function commitAndRead<T>(
  store: Store,
  event: AuditEvent,
  refusals: Refusal[],
  effects: Effects,
  read: Rows<T>,
): Promise<T[]> {
  const plan = planOf(store, { event, refusals, effects: (applied) => [...effects(applied), read] });
  return (await carryOut<T>(store, plan)).rows;
}

/** `commit` for a hot change, whose statements are built once. Gives its `result`, if it was made. */
export function preparedChange<S extends Store, Args extends object, T>(
  changeOf: (store: S, args: Late<Args>) => Change<T>,
): (store: S, args: Args) => Promise<T | null> {
  const planFor = plannedOnce<S, Args, Plan>((store, args) => planOf(store, changeOf(store, args)));
  return async (store, args) => {
    const { plan, fill, valueIn } = planFor(store, args);
    const [first, ...rest] = plan.statements;
    const actorId = plan.actorId && String(valueIn(plan.actorId));
    return (await carryOut<T>(store, { ...plan, statements: [fill(first), ...rest.map(fill)], actorId })).result;
  };
}
