// What makes a signed token count right now. Fragments that say `usuarios.` need that table in their query.

import { type SQL, sql } from 'drizzle-orm';
import type { Claims } from '../../contract/claims.ts';
import { ApiError } from '../../contract/errors.ts';
import type { Role } from '../../contract/vocabulary.ts';
import type { LoginRow } from '../../platform/db/alias.ts';
import { epochOf, type Late, timeOf } from '../../platform/db/late.ts';
import { prepared } from '../../platform/db/prepared.ts';
import { usuarios } from '../../platform/db/schema/accounts.ts';
import { flattened, type Rows, type Store } from '../../platform/db/sql.ts';
import type { Caller, Presented } from '../../platform/http/scope.ts';
import { THE_USER } from '../accounts/lookup.ts';
import { type Refusal, refuse } from '../changes/refusal.ts';
import { hasCompany, overCompanies } from '../companies/memberships.ts';
import {
  howMade,
  loginIs,
  opens,
  passedSecondFactor,
  RECENT_LOGIN_MS,
  wasAuthenticatedSince,
} from './company-rules.ts';
import { type CallerRow, isLiveKey, selectKeyCaller } from './platform-key.ts';

/** What of a token decides whether it counts. */
export type Bearer = Pick<Claims, 'id' | 'sid' | 'gid' | 'acceso' | 'sso' | 'empresa_id' | 'iat'>;

/** Null when that login may not act in the company. */
function roleIn(empresaId: string | SQL, sid: string | SQL | undefined): SQL<Role> {
  return overCompanies(
    THE_USER,
    (m) => sql`${m}.rol`,
    (m, e) => sql`${m}.empresa_id = ${empresaId} and ${opens(howMade(sid), m, e)}`,
  );
}

function roleNow({ empresa_id, sid }: Late<Bearer>): SQL<Role> {
  if (empresa_id) return roleIn(empresa_id, sid);
  const acrossCompanies = overCompanies(THE_USER, (m) => sql`iif(min(${m}.rol = 'admin'), 'admin', 'user')`);
  return sql`iif(usuarios.superadmin, 'superadmin', ${acrossCompanies})`;
}

export function lastUse(s: LoginRow): SQL {
  return sql`coalesce(${s}.ultimo_uso, ${s}.created_at)`;
}

/** A completed login that has neither expired nor gone idle. */
export function isLiveLogin(store: Store, s: LoginRow): SQL {
  const inUse = store.idleMs ? sql` and ${lastUse(s)} > ${timeOf(store, -store.idleMs)}` : undefined;
  return sql`not ${s}.pendiente and ${s}.expira_en > ${timeOf(store)}${inUse}`;
}

/** Nothing records the use of a token without `sid`, so it goes idle counting from when it was issued. */
function isLiveWithoutLogin(store: Store, { iat = 0 }: Late<Bearer>): SQL {
  const inUse = store.idleMs ? sql` and ${iat} * 1000 > ${epochOf(store, -store.idleMs)}` : undefined;
  return sql`usuarios.tokens_heredados and not usuarios.totp_activo${inUse}`;
}

/** Selects the token's owner, if the account, the login and the membership are all live. */
export function liveOwner(store: Store, claims: Late<Bearer>): SQL {
  const inItsCompany = claims.sso && sql` and ${claims.sso} is ${claims.empresa_id ?? null}`;
  const login = claims.sid
    ? loginIs(
        claims.sid,
        (s) =>
          sql`${s}.usuario_id = usuarios.id and ${s}.sso_empresa_id is ${claims.sso ?? null} and ${isLiveLogin(store, s)}`,
      )
    : isLiveWithoutLogin(store, claims);
  // Narrowing an app ends the full tokens that it holds.
  const grant =
    claims.gid &&
    sql` and exists (select 1 from concesiones g cross join aplicaciones a
      where g.id = ${claims.gid} and a.id = g.aplicacion_id and a.acceso in ('total', ${claims.acceso ?? 'total'}))`;
  const membership = claims.empresa_id ? sql` and ${roleIn(claims.empresa_id, claims.sid)} is not null` : undefined;
  return flattened(
    sql`usuarios.id = ${claims.id} and usuarios.estado and ${login}${inItsCompany}${grant}${membership}`,
  );
}

/** `liveOwner` for a service. A token from before its owner chose a company stops counting with their last one. */
export function liveUserOfServices(store: Store, claims: Late<Bearer>): SQL {
  const owner = liveOwner(store, claims);
  return claims.empresa_id ? owner : sql`${owner} and (usuarios.superadmin or ${hasCompany(THE_USER)})`;
}

const profileColumns = { id: usuarios.id, email: usuarios.email, nombre: usuarios.nombre, tema: usuarios.tema };

export function callerColumns(
  claims: Late<Bearer>,
): typeof profileColumns & { rol: SQL<Role>; passedSecondFactor: SQL<boolean> } {
  return {
    ...profileColumns,
    rol: flattened(roleNow(claims)),
    passedSecondFactor: passedSecondFactor(howMade(claims.sid)).mapWith(Boolean),
  };
}

const selectOwner = prepared((store: Store, claims: Late<Bearer>) =>
  store.db.select(callerColumns(claims)).from(usuarios).where(liveOwner(store, claims)),
);

export function selectCaller(store: Store, claims: Presented): Rows<CallerRow> {
  return claims.keyHash ? selectKeyCaller(store, claims.keyHash) : selectOwner(store, claims);
}

/** The row of a query filtered by `liveOwner`, or 401. */
export function live<T>([row]: T[]): T {
  if (!row) throw new ApiError('no_autorizado');
  return row;
}

/** With `recentSince`, it also refuses a login whose owner proved who they are before then. */
export function refuseUnlessLive(store: Store, claims: Late<Bearer>, recentSince?: number): Refusal {
  const isDead = sql`not exists (select 1 from usuarios where ${liveOwner(store, claims)})`;
  if (!recentSince) return refuse('no_autorizado', isDead);
  const isRecent = wasAuthenticatedSince(claims.sid, recentSince);
  return {
    when: sql`case when ${isDead} then 1 when not ${isRecent} then 2 else 0 end`,
    error: (cause) => new ApiError(cause === 1 ? 'no_autorizado' : 'requiere_login_reciente'),
  };
}

/** In place of a password. An app must not turn its 15 minutes into a lasting way into the account. */
export function refuseUnlessJustSignedIn(store: Store, claims: Bearer): Refusal {
  if (claims.gid) throw new ApiError('sin_permiso');
  return refuseUnlessLive(store, claims, store.now - RECENT_LOGIN_MS);
}

/** Repeats the access check inside the write, for a caller removed or demoted since the request began. */
export function refuseUnlessStill(store: Store, { claims, rol, recentSince }: Caller): Refusal[] {
  if (claims.keyHash)
    return [
      refuse(
        'no_autorizado',
        sql`not exists (select 1 from claves_plataforma where ${isLiveKey(store, claims.keyHash)})`,
      ),
    ];
  const sameRole = sql`exists (select 1 from usuarios where id = ${claims.id} and ${roleNow(claims)} = ${rol})`;
  return [refuseUnlessLive(store, claims, recentSince), refuse('sin_permiso', sql`not ${sameRole}`)];
}
