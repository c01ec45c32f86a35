import type { SQL } from 'drizzle-orm';
import { sql } from 'drizzle-orm';
import { canonicalEmail } from '../contract/address.ts';
import type { ErrorCode } from '../contract/errors.ts';
import { sortedBy, sortKey } from '../contract/fold.ts';
import type { ListedCompany, LoginData } from '../contract/routes/login.ts';
import type { CompanyRole, LoginMethod, Role } from '../contract/vocabulary.ts';
import { signAccessToken } from '../platform/crypto/tokens.ts';
import type { Statement, Store } from '../platform/db/sql.ts';
import type { Scope } from '../platform/http/scope.ts';
import type { AuditEvent } from './audit.ts';
import { ownEvent } from './audit.ts';
import type { Account } from './credentials.ts';
import { companiesOf } from './liveness.ts';
import { endOldestLogins } from './logins.ts';
import { noteEntry } from './memberships.ts';
import { rememberNetwork } from './throttle.ts';

export interface Company extends ListedCompany {
  nif: string | null;
  rol: CompanyRole;
  exige_2fa: 0 | 1;
}

export type LoginAccount = Account & { empresas: Company[] };

/** All of a user's companies as one column, so that a thousand cost no further round trip. */
export const companiesColumn: SQL<Company[]> =
  sql`(select json_group_array(json_object('empresa_id', e.id, 'nombre', e.nombre, 'nombre_comercial', e.nombre_comercial,
    'nif', e.nif, 'rol', m.rol, 'exige_2fa', e.exige_2fa)) ${companiesOf()})`.mapWith((json): Company[] =>
    JSON.parse(json),
  );

/** Its tax id, or else the end of its id: a company that copies another's name can copy its tax id too. */
function tellApart(company: Company, namesakes: Company[]): string | undefined {
  if (namesakes.length < 2) return undefined;
  const hasOwnNif = company.nif && namesakes.every((other) => other === company || other.nif !== company.nif);
  return hasOwnNif ? `${company.nif}` : `#${company.empresa_id.slice(-8)}`;
}

export function listed(companies: Company[]): ListedCompany[] {
  const byName = Map.groupBy(companies, ({ nombre }) => sortKey(nombre));
  return sortedBy(companies, ({ nombre, nombre_comercial }) => nombre_comercial || nombre).map((company) => {
    const { empresa_id, nombre, nombre_comercial } = company;
    return { empresa_id, nombre, nombre_comercial, distintivo: tellApart(company, byName.get(sortKey(nombre)) ?? []) };
  });
}

export function soleCompany({ empresas }: LoginAccount): Company | undefined {
  return empresas.length === 1 ? empresas[0] : undefined;
}

/** Why an account whose password is right still may not log in. */
export function obstacle(scope: Scope, account: LoginAccount): ErrorCode | undefined {
  if (!account.estado) return 'usuario_desactivado';
  if (!account.superadmin && account.empresas.length === 0) return 'sin_empresas';
  if (account.totp_activo && !scope.config.encryptionKeys) return '2fa_no_disponible';
  return undefined;
}

function roleAcross(companies: Company[]): Role {
  return companies.every((company) => company.rol === 'admin') ? 'admin' : 'user';
}

/** The company that a login enters without choosing. */
function enteredAtOnce(account: LoginAccount): string | undefined {
  const sole = soleCompany(account);
  return sole?.exige_2fa && !account.totp_activo ? undefined : sole?.empresa_id;
}

/** The contract's answer for a login that has been stored. */
export async function loginAnswer(
  scope: Scope,
  account: LoginAccount,
  sid: string,
  exp: number,
): Promise<{ mensaje: string; datos: LoginData }> {
  const { id, email, nombre, tema, empresas } = account;
  const empresa_id = enteredAtOnce(account);
  const mustEnrol = empresas.length === 1 && !empresa_id;
  const rol = account.superadmin ? 'superadmin' : roleAcross(empresas);
  const token = await signAccessToken(scope.config.keys, { id, email, rol, empresa_id, sid, exp }, scope.now);
  const datos: LoginData = { token, usuario: { id, email, nombre, rol, empresa_id, tema } };
  const mensaje = 'Login exitoso';
  if (empresas.length > 1)
    return { mensaje, datos: { requiere_seleccion_empresa: true, ...datos, empresas: listed(empresas) } };
  if (mustEnrol) return { mensaje, datos: { requiere_configurar_2fa: true, ...datos, empresas: listed(empresas) } };
  return { mensaje, datos };
}

/** What follows from every completed login, whatever proved it. */
export function afterLogin(store: Store, account: LoginAccount, when: SQL): Statement[] {
  const entered = enteredAtOnce(account);
  return [
    ...(entered ? [noteEntry(store, account.id, entered, when)] : []),
    endOldestLogins(store, account.id, false, when),
    rememberNetwork(store, canonicalEmail(account.email), when),
  ];
}

export function loginEvent(account: LoginAccount, metodo: LoginMethod): AuditEvent {
  return { ...ownEvent('login', account, soleCompany(account)?.empresa_id), detalle: { metodo } };
}
