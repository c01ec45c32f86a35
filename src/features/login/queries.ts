import { eq, getTableColumns, sql } from 'drizzle-orm';
import type { Address } from '../../contract/address.ts';
import { canonicalEmail } from '../../contract/address.ts';
import { accountId } from '../../domain/accounts.ts';
import { ownEvent } from '../../domain/audit.ts';
import { commit } from '../../domain/change.ts';
import { refuseIfChanged, upgradeHash } from '../../domain/credentials.ts';
import { endOldestLogins } from '../../domain/logins.ts';
import { refuse } from '../../domain/refusal.ts';
import type { LoginAccount } from '../../domain/sign-in.ts';
import { afterLogin, companiesColumn, loginEvent, soleCompany } from '../../domain/sign-in.ts';
import { blockedUntil, refuseThrottled } from '../../domain/throttle.ts';
import { sesiones, usuarios } from '../../platform/db/schema.ts';
import { insertIf, iso, ONE_ROW, type Store } from '../../platform/db/sql.ts';

const MAX_USER_AGENT = 255;

export async function readForLogin(
  store: Store,
  address: Address,
): Promise<{ account?: LoginAccount; blockedUntil: number }> {
  const [row] = await store.db
    .select({
      account: getTableColumns(usuarios),
      empresas: companiesColumn,
      blockedUntil: blockedUntil(store, 'password', address.canonical),
    })
    .from(ONE_ROW)
    .leftJoin(usuarios, eq(usuarios.id, accountId(address)));
  if (!row) throw new Error('A one-row query returned none');
  return {
    account: row.account ? { ...row.account, empresas: row.empresas } : undefined,
    blockedUntil: row.blockedUntil,
  };
}

interface NewLogin {
  sid: string;
  exp: number;
  userAgent?: string;
  upgradedHash?: string;
}

/** Stores a login, or for an enrolled user a challenge, unless the account changed while its hash was checked. */
export async function startLogin(store: Store, account: LoginAccount, login: NewLogin): Promise<void> {
  const row = {
    id: login.sid,
    usuario_id: account.id,
    pendiente: account.totp_activo,
    ip: store.ip,
    user_agent: login.userAgent?.slice(0, MAX_USER_AGENT).toWellFormed(),
    created_at: iso(store.now),
    expira_en: iso(login.exp * 1000),
    ultimo_uso: store.idleMs ? iso(store.now) : null,
  };
  await commit(
    store,
    account.totp_activo
      ? ownEvent('2fa_desafio', account, soleCompany(account)?.empresa_id)
      : loginEvent(account, 'password'),
    [
      refuseThrottled(store, 'password', canonicalEmail(account.email)),
      refuseIfChanged('credenciales_invalidas', account),
      refuse(
        'credenciales_invalidas',
        sql`(select totp_activo from usuarios where id = ${account.id}) != ${Number(account.totp_activo)}`,
      ),
    ],
    (applied) => [
      insertIf(store.db, sesiones, row, applied),
      ...(row.pendiente ? [endOldestLogins(store, account.id, true, applied)] : afterLogin(store, account, applied)),
      ...(login.upgradedHash ? [upgradeHash(store, account, login.upgradedHash, applied)] : []),
    ],
  );
}
