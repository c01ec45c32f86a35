import { eq, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { ListedCompany } from '../contract/routes/login.ts';
import type { CompanyRole } from '../contract/vocabulary.ts';
import { ownEvent } from '../db/audit.ts';
import { commit, refuse } from '../db/change.ts';
import { blockedUntil, refuseThrottled } from '../db/throttle.ts';
import { sesiones, usuarios } from '../platform/db/schema.ts';
import { insertIf, iso, ONE_ROW, type Store } from '../platform/db/sql.ts';
import { companiesOf } from './liveness.ts';
import { type Account, refuseIfChanged, upgradeHash } from './password-queries.ts';

const MAX_USER_AGENT = 255;

export interface Company extends ListedCompany {
  rol: CompanyRole;
  exige_2fa: 0 | 1;
}

export type LoginAccount = Account & { empresas: Company[] };

/** All of a user's companies as one column, so that a thousand cost no further round trip. */
export const companiesColumn: SQL<Company[]> =
  sql`(select json_group_array(json_object('empresa_id', id, 'nombre', nombre,
    'nombre_comercial', nombre_comercial, 'rol', rol, 'exige_2fa', exige_2fa))
  from (select e.id, e.nombre, e.nombre_comercial, m.rol, e.exige_2fa ${companiesOf()}
    order by coalesce(nullif(e.nombre_comercial, ''), e.nombre) collate nocase, e.id))`.mapWith((json): Company[] =>
    JSON.parse(json),
  );

export function listed(companies: Company[]): ListedCompany[] {
  return companies.map(({ empresa_id, nombre, nombre_comercial }) => ({ empresa_id, nombre, nombre_comercial }));
}

export function soleCompany({ empresas }: LoginAccount): Company | undefined {
  return empresas.length === 1 ? empresas[0] : undefined;
}

export async function readForLogin(
  store: Store,
  email: string,
): Promise<{ account?: LoginAccount; blockedUntil: number }> {
  const [row] = await store.db
    .select({
      account: getTableColumns(usuarios),
      empresas: companiesColumn,
      blockedUntil: blockedUntil(store, 'password', email),
    })
    .from(ONE_ROW)
    .leftJoin(usuarios, eq(usuarios.email, email));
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
  };
  await commit(
    store,
    ownEvent(account.totp_activo ? '2fa_desafio' : 'login', account, soleCompany(account)?.empresa_id),
    [
      refuseThrottled(store, 'password', account.email),
      refuseIfChanged('credenciales_invalidas', account),
      refuse(
        'credenciales_invalidas',
        sql`(select totp_activo from usuarios where id = ${account.id}) != ${Number(account.totp_activo)}`,
      ),
    ],
    (applied) => [
      insertIf(store.db, sesiones, row, applied),
      ...(login.upgradedHash ? [upgradeHash(store, account, login.upgradedHash, applied)] : []),
    ],
  );
}
