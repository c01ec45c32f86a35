import { eq, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { Claims } from '../contract/claims.ts';
import type { ErrorCode } from '../contract/errors.ts';
import { accountId, updateAccountIf } from '../db/accounts.ts';
import { ownEvent } from '../db/audit.ts';
import { commit, type Refusal, refuse } from '../db/change.ts';
import { blockedUntil, clearAttempts, countAttempt, refuseThrottled } from '../db/throttle.ts';
import { type QueuedMail, queueAccountMail } from '../mail/queue.ts';
import type { Credentials } from '../platform/crypto/tokens.ts';
import { usuarios } from '../platform/db/schema.ts';
import { iso, type Statement, type Store } from '../platform/db/sql.ts';
import { live, liveOwner } from './liveness.ts';
import { endLogins } from './session-queries.ts';

export type Account = typeof usuarios.$inferSelect;
export type OwnCredentials = Account & { passwordBlockedUntil: number; codeBlockedUntil: number };

export async function readOwnCredentials(store: Store, claims: Claims): Promise<OwnCredentials> {
  const throttles = {
    passwordBlockedUntil: blockedUntil(store, 'password', sql`usuarios.email`),
    codeBlockedUntil: blockedUntil(store, 'codigo', claims.id),
  };
  return live(
    await store.db
      .select({ ...getTableColumns(usuarios), ...throttles })
      .from(usuarios)
      .where(liveOwner(store, claims)),
  );
}

export async function readCredentials({ db }: Store, id: string): Promise<Credentials | undefined> {
  const { email, password_hash, version } = usuarios;
  const [account] = await db
    .select({ id: usuarios.id, email, password_hash, version })
    .from(usuarios)
    .where(sql`id = ${id} and estado`);
  return account;
}

/** Refuses if the password or address has changed, or the account was deactivated, since `account` was read. */
export function refuseIfChanged(code: ErrorCode, { id, version }: Credentials): Refusal {
  return refuse(code, sql`not exists (select 1 from usuarios where id = ${id} and version = ${version} and estado)`);
}

/** The only way an existing password changes. It ends the user's logins, open challenges and reset links. */
export function replacePassword(
  store: Store,
  usuarioId: string | SQL,
  password_hash: string,
  when: SQL,
  keepSid?: string,
): Statement[] {
  return [
    ...endLogins(store, usuarioId, when, keepSid),
    updateAccountIf(store, usuarioId, { password_hash, version: sql`version + 1`, updated_at: iso(store.now) }, when),
  ];
}

/** The same password under today's algorithm. `version` stays, so that parallel logins all succeed. */
export function upgradeHash(store: Store, account: Credentials, password_hash: string, when: SQL): Statement {
  return updateAccountIf(
    store,
    account.id,
    { password_hash },
    sql`password_hash = ${account.password_hash} and ${when}`,
  );
}

/** Returns the queued notice. */
export async function changePassword(
  store: Store,
  claims: Claims,
  hash: string,
  refusals: Refusal[],
): Promise<QueuedMail[]> {
  const [notice] = await commit(store, ownEvent('password_cambiada', { id: claims.id }), refusals, (applied) => [
    queueAccountMail(store, 'password_cambiada', claims.id, applied),
    ...replacePassword(store, claims.id, hash, applied, claims.sid),
  ]);
  return notice;
}

export async function resetPassword(store: Store, account: Credentials, hash: string): Promise<void> {
  await commit(
    store,
    ownEvent('password_restablecida', account),
    [refuseIfChanged('token_utilizado', account)],
    (applied) => [
      ...replacePassword(store, account.id, hash, applied),
      updateAccountIf(store, account.id, { email_verificado: true }, applied),
      clearAttempts(store, 'password', account.email, applied),
    ],
  );
}

/** The same statements for a known address and an unknown one. */
export async function requestReset(
  store: Store,
  email: string,
): Promise<{ queued: QueuedMail[]; deactivated: boolean }> {
  const id = accountId(email);
  const mayMail = sql`exists (select 1 from usuarios where email = ${email} and estado) and ${blockedUntil(store, 'reset_correo', email)} = 0`;
  const [queued, [account]] = await commit(
    store,
    { accion: 'reset_solicitado', usuario: { id, email } },
    [refuseThrottled(store, 'reset_solicitud', email)],
    (applied) => [
      queueAccountMail(store, 'reset', id, sql`${applied} and ${mayMail}`),
      store.db.select({ estado: usuarios.estado }).from(usuarios).where(eq(usuarios.email, email)),
      countAttempt(store, 'reset_correo', email, sql`${applied} and ${mayMail}`),
      countAttempt(store, 'reset_solicitud', email, applied),
    ],
  );
  return { queued, deactivated: account?.estado === false };
}
