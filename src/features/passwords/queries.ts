import { eq, sql } from 'drizzle-orm';
import type { Address } from '../../contract/address.ts';
import { canonicalEmail } from '../../contract/address.ts';
import type { Claims } from '../../contract/claims.ts';
import { accountId, updateAccountIf } from '../../domain/accounts.ts';
import { ownEvent } from '../../domain/audit.ts';
import { commit } from '../../domain/change.ts';
import { refuseIfChanged, replacePassword } from '../../domain/credentials.ts';
import { queueAccountMail } from '../../domain/mail/queue.ts';
import type { Refusal } from '../../domain/refusal.ts';
import { clearAttempts, countAttempt, refuseThrottled } from '../../domain/throttle.ts';
import type { Credentials } from '../../platform/crypto/tokens.ts';
import { usuarios } from '../../platform/db/schema.ts';
import type { Store } from '../../platform/db/sql.ts';

export async function readCredentials({ db }: Store, id: string): Promise<Credentials | undefined> {
  const { email, password_hash, version } = usuarios;
  const [account] = await db
    .select({ id: usuarios.id, email, password_hash, version })
    .from(usuarios)
    .where(sql`id = ${id} and estado`);
  return account;
}

export async function changePassword(store: Store, claims: Claims, hash: string, refusals: Refusal[]): Promise<void> {
  await commit(store, ownEvent('password_cambiada', { id: claims.id }), refusals, (applied) => [
    ...queueAccountMail(store, 'password_cambiada', claims.id, applied),
    ...replacePassword(store, claims.id, hash, applied, claims.sid),
  ]);
}

export async function resetPassword(store: Store, account: Credentials, hash: string): Promise<void> {
  await commit(
    store,
    ownEvent('password_restablecida', account),
    [refuseIfChanged('token_utilizado', account)],
    (applied) => [
      ...replacePassword(store, account.id, hash, applied),
      updateAccountIf(store, account.id, { email_verificado: true }, applied),
      clearAttempts(store, 'password', canonicalEmail(account.email), applied),
    ],
  );
}

/** The same statements for a known address and an unknown one. */
export async function requestReset(store: Store, address: Address): Promise<{ deactivated: boolean }> {
  const [id, email] = [accountId(address), address.canonical];
  const [[account]] = await commit(
    store,
    { accion: 'reset_solicitado', usuario: { id, email } },
    [refuseThrottled(store, 'reset_solicitud', email)],
    (applied) => [
      store.db.select({ estado: usuarios.estado }).from(usuarios).where(eq(usuarios.id, id)),
      ...queueAccountMail(store, 'reset', id, sql`${applied} and (select estado from usuarios where id = ${id})`),
      countAttempt(store, 'reset_solicitud', email, applied),
    ],
  );
  return { deactivated: account?.estado === false };
}
