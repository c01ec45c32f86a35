import type { Context, MiddlewareHandler } from 'hono';
import type { Claims } from '../contract/claims.ts';
import { bearerToken } from '../contract/claims.ts';
import { ApiError } from '../contract/errors.ts';
import type { Access, Spec } from '../contract/spec.ts';
import { log } from '../platform/http/log.ts';
import { networkOf } from '../platform/http/network.ts';
import type { AppEnv, Caller, Scope } from '../platform/http/scope.ts';
import { noteUse } from './idleness.ts';
import { type CallerRow, live, selectCaller } from './liveness.ts';
import { chargeApart } from './throttle.ts';

const FLOOD_RETRY_SECONDS = 60;
const RECENT_LOGIN_MS = 15 * 60_000;

const ADMITS: Record<Access, (caller: Caller) => boolean> = {
  public: () => true,
  protocol: () => false,
  key: () => false,
  token: () => true,
  member: (caller) => caller.empresa_id !== null,
  admin: (caller) => caller.empresa_id !== null && caller.rol === 'admin',
  superadmin: (caller) => caller.rol === 'superadmin',
};

/** 401 unless `selectCaller` found the token live, 403 unless the stored role suffices. */
export function admit({ config }: Scope, access: Access, claims: Claims, rows: CallerRow[]): Caller {
  const caller = { ...live(rows), empresa_id: claims.empresa_id ?? null, claims };
  if (!ADMITS[access](caller)) throw new ApiError('sin_permiso');
  if (access === 'superadmin' && config.strict && !caller.passedSecondFactor) throw new ApiError('requiere_2fa');
  return caller;
}

/** Under STRICT, makes this request's change refuse an older login. */
export function demandRecentLogin(scope: Scope): void {
  if (scope.config.strict) scope.loginSince = scope.now - RECENT_LOGIN_MS;
}

export function companyOf(caller: Caller): string {
  if (!caller.empresa_id) throw new ApiError('sin_permiso');
  return caller.empresa_id;
}

export async function signedClaims(c: Context<AppEnv>): Promise<Claims> {
  const claims = await c.get('scope').config.keys.verifyAccess(bearerToken(c.req.header('Authorization')));
  if (!claims) throw new ApiError('no_autorizado');
  c.get('scope').usuarioId = claims.id;
  chargeApart(c.get('scope'), claims.id, claims.sso);
  noteUse(c.get('scope'), claims.sid);
  return claims;
}

export async function authorize(c: Context<AppEnv>, access: Access, claims: Claims): Promise<Caller> {
  return admit(c.get('scope'), access, claims, await selectCaller(c.get('scope'), claims));
}

export async function shedFloods(c: Context<AppEnv>): Promise<void> {
  const { ip, requestId } = c.get('scope');
  // The limiter only sheds load; the database's throttles protect accounts, so its failure lets the request on.
  const verdict = await c.env.RATE_LIMITER?.limit({ key: networkOf(ip) }).catch(() =>
    log('warn', 'rate_limiter_unavailable', requestId),
  );
  if (verdict && !verdict.success)
    throw new ApiError('demasiados_intentos', { retryAfterSeconds: FLOOD_RETRY_SECONDS });
}

/** Enforces a route's `access` before its input is read. */
export function accessCheck(spec: Spec): MiddlewareHandler<AppEnv> {
  return async (c, next) => {
    if (spec.developmentOnly && !c.get('scope').config.development) throw new ApiError('no_permitido_en_produccion');
    if (spec.access === 'protocol' || spec.access === 'key') return next();
    if (spec.access === 'public') {
      await shedFloods(c);
      return next();
    }
    const claims = await signedClaims(c);
    c.set('claims', claims);
    if (claims.sso && spec.access === 'token' && !spec.allowsSso) {
      await authorize(c, 'token', claims);
      throw new ApiError('limitado_por_sso');
    }
    if (spec.needsRecentLogin) demandRecentLogin(c.get('scope'));
    if (!spec.checksOwnLiveness) c.set('caller', await authorize(c, spec.access, claims));
    await next().catch(async (error: unknown) => {
      // Bad input kept the handler's own check from running, and a dead token must get 401 whatever it sends.
      if (spec.checksOwnLiveness && !c.get('validated')) await authorize(c, spec.access, claims);
      throw error;
    });
  };
}
