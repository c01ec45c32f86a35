// The guard's core, for any framework.

import type { ApiKey } from '../contract/api-key.ts';
import { isWellFormedKey, KEY_PREFIX } from '../contract/api-key.ts';
import { bearerToken } from '../contract/claims.ts';
import { ApiError } from '../contract/errors.ts';
import type { Identity, Member } from '../contract/vocabulary.ts';
import type { GuardOptions, KeyGuardOptions } from './issuer.ts';
import { issuerOf, Unconfirmed } from './issuer.ts';
import { keyCheck, memberCheck } from './roles.ts';

export type { ApiKey, GuardOptions, KeyGuardOptions, Member };

/** Takes the Authorization header. Rejects with an error that has `status` (401, 403 or 503) and `codigo`. */
export type Verify<T> = (authorization: string | null | undefined) => Promise<T>;

const DEFAULT_MAX_AGE_SECONDS = 5;
const DEFAULT_CACHE_SIZE = 10_000;

interface Verdict {
  /** Null for a well-signed token that Llavero has refused. */
  holder: Identity | ApiKey | null;
  untilMs: number;
}

function unconfirmed(error: unknown): never {
  // Another error's message might quote the token.
  const cause = error instanceof Unconfirmed ? error.message : 'no readable answer from Llavero';
  console.error(JSON.stringify({ level: 'error', event: 'guard_unconfirmed', cause }));
  throw new ApiError('servicio_no_disponible');
}

export function createVerifier(options: GuardOptions): Verify<Member>;
export function createVerifier(options: GuardOptions | KeyGuardOptions): Verify<Member | ApiKey>;
export function createVerifier(options: GuardOptions | KeyGuardOptions): Verify<Member | ApiKey> {
  const { maxAgeSeconds = DEFAULT_MAX_AGE_SECONDS, cacheSize = DEFAULT_CACHE_SIZE, apiKeys } = options;
  if (!(Number.isFinite(maxAgeSeconds) && maxAgeSeconds >= 0)) throw new TypeError('maxAgeSeconds must be 0 or more');
  if (!(Number.isInteger(cacheSize) && cacheSize >= 1)) throw new TypeError('cacheSize must be a whole number above 0');
  if (options.signatureOnly && (options.permisos || apiKeys))
    throw new TypeError('signatureOnly cannot go with permisos or apiKeys, which only Llavero can confirm');
  const [asMember, asKey] = [memberCheck(options), keyCheck(options)];
  const issuer = issuerOf(options);
  // Finished verdicts only: on Workers, a pending promise must not be shared between requests.
  const verdicts = new Map<string, Verdict>();

  /** Undefined for what anyone could make up, which must not push verdicts out. */
  async function ask(token: string): Promise<Verdict | undefined> {
    if (apiKeys === true && token.startsWith(KEY_PREFIX)) {
      const holder = (await isWellFormedKey(token)) && (await issuer.confirmKey(token));
      return holder ? { holder, untilMs: Number.POSITIVE_INFINITY } : undefined;
    }
    const claims = await issuer.verifySignature(token);
    return claims ? { holder: await issuer.confirm(token, claims), untilMs: claims.exp * 1000 } : undefined;
  }

  async function identify(token: string): Promise<Verdict['holder']> {
    const askedMs = Date.now();
    const remembered = verdicts.get(token);
    if (remembered && askedMs < remembered.untilMs) return remembered.holder;

    const verdict = await ask(token);
    verdicts.delete(token);
    if (!verdict) return null;
    const [oldest] = verdicts.keys();
    if (oldest && verdicts.size >= cacheSize) verdicts.delete(oldest);
    // Counted from before the question, so that a slow answer cannot stretch the promise.
    verdicts.set(token, { ...verdict, untilMs: Math.min(askedMs + maxAgeSeconds * 1000, verdict.untilMs) });
    return verdict.holder;
  }

  return async (authorization) => {
    const holder = await identify(bearerToken(authorization ?? undefined)).catch(unconfirmed);
    if (!holder) throw new ApiError('no_autorizado');
    return 'tipo' in holder ? asKey(holder) : asMember(holder);
  };
}
