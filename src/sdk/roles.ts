import type { MiddlewareHandler } from 'hono';
import type { ApiKey } from '../contract/api-key.ts';
import { ApiError } from '../contract/errors.ts';
import type { CompanyRole, Identity, Member } from '../contract/vocabulary.ts';
import { COMPANY_ROLES, isPermissionName } from '../contract/vocabulary.ts';

export interface GuardEnv {
  Variables: { usuario: Member };
}

/** For a service that takes API keys: `tipo` is `'clave'` for a key. */
export interface KeyGuardEnv {
  Variables: { usuario: Member | ApiKey };
}

export interface Demands {
  roles?: readonly CompanyRole[];
  permisos?: readonly string[];
}

type Holds = (holder: { permisos?: string[] }) => boolean;

function holdsAll(permisos: readonly string[] = []): Holds {
  if (!(Array.isArray(permisos) && permisos.every(isPermissionName)))
    throw new TypeError('permisos must list names such as "facturas:leer"');
  return (holder) => permisos.every((name) => Array.isArray(holder.permisos) && holder.permisos.includes(name));
}

/** Gives a check that passes only someone with a company, one of the roles and all of the permissions. */
export function memberCheck({ roles = COMPANY_ROLES, permisos: needed }: Demands): (identity: Identity) => Member {
  if (roles.length === 0 || roles.some((role) => !COMPANY_ROLES.includes(role))) {
    throw new TypeError('roles must list "admin", "user" or both');
  }
  const holds = holdsAll(needed);
  return ({ id, email, rol, empresa_id, permisos }) => {
    if (rol === 'superadmin' || !empresa_id || !roles.includes(rol) || !holds({ permisos }))
      throw new ApiError('sin_permiso');
    // A copy, so that a handler cannot change a remembered verdict.
    return { id, email, rol, empresa_id, ...(permisos && { permisos: [...permisos] }) };
  };
}

/** A key has no role, and passes only where a `user` would. */
export function keyCheck({ roles = COMPANY_ROLES, permisos }: Demands): (key: ApiKey) => ApiKey {
  const holds = holdsAll(permisos);
  return (key) => {
    if (!roles.includes('user') || !holds(key)) throw new ApiError('sin_permiso');
    return { ...key, permisos: [...key.permisos] };
  };
}

/** For routes added to `createApp()` under `/api`: demands what the guard demands by default. */
export function requireCompany(demands: Demands = {}): MiddlewareHandler<GuardEnv> {
  const asMember = memberCheck(demands);
  return async (c, next) => {
    const identity: Identity | undefined = c.get('usuario');
    if (!identity) throw new ApiError('no_autorizado');
    c.set('usuario', asMember(identity));
    await next();
  };
}

/** For one route behind a shared guard. It asks Llavero nothing. */
export function requirePermissions(...permisos: [string, ...string[]]): MiddlewareHandler {
  const holds = holdsAll(permisos);
  return async (c, next) => {
    const holder: Member | ApiKey | undefined = c.get('usuario');
    if (!holder) return new ApiError('no_autorizado').toResponse();
    return holds(holder) ? next() : new ApiError('sin_permiso').toResponse();
  };
}
