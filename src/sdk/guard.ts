import type { MiddlewareHandler } from 'hono';
import { bearerToken } from '../contract/claims.ts';
import { ApiError } from '../contract/errors.ts';
import type { Identity, Member } from '../contract/vocabulary.ts';
import { type GuardOptions, issuerOf, Unconfirmed } from './issuer.ts';
import { type GuardEnv, memberCheck } from './roles.ts';

export type { GuardEnv, GuardOptions, Member };

const DEFAULT_MAX_AGE_SECONDS = 5;
const DEFAULT_CACHE_SIZE = 10_000;

interface Verdict {
  /** Null for a well-signed token that Llavero has refused. */
  identity: Identity | null;
  untilMs: number;
}

function createCheck(options: GuardOptions): (authorization: string | undefined) => Promise<Member> {
  const { maxAgeSeconds = DEFAULT_MAX_AGE_SECONDS, cacheSize = DEFAULT_CACHE_SIZE } = options;
  if (!(Number.isFinite(maxAgeSeconds) && maxAgeSeconds >= 0)) throw new TypeError('maxAgeSeconds must be 0 or more');
  if (!(Number.isInteger(cacheSize) && cacheSize >= 1)) throw new TypeError('cacheSize must be a whole number above 0');
  const asMember = memberCheck(options.roles);
  const issuer = issuerOf(options);
  // Finished verdicts only: on Workers, a pending promise must not be shared between requests.
  const verdicts = new Map<string, Verdict>();

  async function identify(token: string): Promise<Identity | null> {
    const askedMs = Date.now();
    const remembered = verdicts.get(token);
    if (remembered && askedMs < remembered.untilMs) return remembered.identity;

    const claims = await issuer.verifySignature(token);
    if (!claims) return null;
    const identity = await issuer.confirm(token, claims);

    verdicts.delete(token);
    const [oldest] = verdicts.keys();
    if (oldest && verdicts.size >= cacheSize) verdicts.delete(oldest);
    // Counted from before the question, so that a slow answer cannot stretch the promise.
    verdicts.set(token, { identity, untilMs: Math.min(askedMs + maxAgeSeconds * 1000, claims.exp * 1000) });
    return identity;
  }

  return async (authorization) => {
    const identity = await identify(bearerToken(authorization));
    if (!identity) throw new ApiError('no_autorizado');
    return asMember(identity);
  };
}

/**
 * Hono middleware that admits only live, company-scoped Llavero tokens, and sets `usuario`.
 *
 * Bad options throw here. Options given as a function of the bindings are read once, at the first request.
 */
export function guard<Bindings extends object = object>(
  options: GuardOptions | ((env: Bindings) => GuardOptions),
): MiddlewareHandler<GuardEnv & { Bindings: Bindings }> {
  const optionsFor = typeof options === 'function' ? options : (): GuardOptions => options;
  let check = typeof options === 'function' ? undefined : createCheck(options);
  return async (c, next) => {
    check ??= createCheck(optionsFor(c.env));
    try {
      c.set('usuario', await check(c.req.header('Authorization')));
    } catch (error) {
      if (error instanceof ApiError) return error.toResponse();
      // Another error's message might quote the token.
      const cause = error instanceof Unconfirmed ? error.message : 'no readable answer from Llavero';
      console.error(JSON.stringify({ level: 'error', event: 'guard_unconfirmed', cause }));
      return new ApiError('servicio_no_disponible').toResponse();
    }
    return next();
  };
}
