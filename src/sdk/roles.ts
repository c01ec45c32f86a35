import type { MiddlewareHandler } from 'hono';
import { ApiError } from '../contract/errors.ts';
import { COMPANY_ROLES, type CompanyRole, type Identity, type Member } from '../contract/vocabulary.ts';

export interface GuardEnv {
  Variables: { usuario: Member };
}

/** Gives a check that passes only someone with a company and one of the roles. */
export function memberCheck(roles: readonly CompanyRole[] = COMPANY_ROLES): (identity: Identity) => Member {
  if (roles.length === 0 || roles.some((role) => !COMPANY_ROLES.includes(role))) {
    throw new TypeError('roles must list "admin", "user" or both');
  }
  return ({ id, email, rol, empresa_id }) => {
    if (rol === 'superadmin' || !empresa_id || !roles.includes(rol)) throw new ApiError('sin_permiso');
    return { id, email, rol, empresa_id };
  };
}

/** For routes added to `createApp()` under `/api`: demands what the guard demands by default. */
export function requireCompany({ roles }: { roles?: readonly CompanyRole[] } = {}): MiddlewareHandler<GuardEnv> {
  const asMember = memberCheck(roles);
  return async (c, next) => {
    const identity: Identity | undefined = c.get('usuario');
    if (!identity) throw new ApiError('no_autorizado');
    c.set('usuario', asMember(identity));
    await next();
  };
}
