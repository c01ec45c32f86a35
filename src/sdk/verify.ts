// The guard's core, for any framework.

import type { ApiKey } from '../contract/api-key.ts';
import { isWellFormedKey, KEY_PREFIX } from '../contract/api-key.ts';
import { bearerToken } from '../contract/claims.ts';
import { ApiError } from '../contract/errors.ts';
import type { Identity, Member } from '../contract/vocabulary.ts';
import { keyCheck, memberCheck } from './demands.ts';
import type { GuardOptions, KeyGuardOptions } from './issuer.ts';
import { issuerOf, Unconfirmed } from './issuer.ts';
import { mismatchReporter } from './mismatch.ts';
import { type Answer, rememberVerdicts } from './verdicts.ts';

export type { ApiKey, GuardOptions, KeyGuardOptions, Member };
export { ApiError as Refusal };

/** On Workers, the request's `ctx`. Without it, a refresh that outlasts its request is cancelled there. */
export interface Background {
  waitUntil: (work: Promise<unknown>) => void;
}

/** Takes the Authorization header. Rejects with a `Refusal`, which has `status` (401, 403 or 503) and `codigo`. */
export type Verify<T> = (authorization: string | null | undefined, background?: Background) => Promise<T>;

/** Null for a well-signed token that Llavero has refused. */
type Holder = Identity | ApiKey | null;

const DEFAULT_MAX_AGE_SECONDS = 5;
const DEFAULT_CACHE_SIZE = 10_000;

function logUnconfirmed(error: unknown): void {
  // Another error's message might quote the token.
  const cause = error instanceof Unconfirmed ? error.message : 'no readable answer from Llavero';
  console.error(JSON.stringify({ level: 'error', event: 'guard_unconfirmed', cause }));
}

function unconfirmed(error: unknown): never {
  logUnconfirmed(error);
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
  const reportMismatch = mismatchReporter(options);
  const verdicts = rememberVerdicts<Holder>(maxAgeSeconds * 1000, cacheSize);

  /** Undefined for what anyone could make up, which must not push verdicts out. */
  async function answerFor(token: string, cursor?: string): Promise<Answer<Holder> | undefined> {
    if (apiKeys === true && token.startsWith(KEY_PREFIX)) {
      const answer = (await isWellFormedKey(token)) ? await issuer.confirmKey(token, cursor) : undefined;
      return answer?.holder ? answer : undefined;
    }
    const claims = await issuer.verifySignature(token);
    if (claims) return { ...(await issuer.confirm(token, claims, cursor)), expiresMs: claims.exp * 1000 };
    reportMismatch(token);
    return undefined;
  }

  async function ask(token: string): Promise<Holder> {
    const question = verdicts.begin(token);
    const answer = await answerFor(token, maxAgeSeconds > 0 ? question.cursor : undefined);
    question.answered(answer);
    return answer?.holder ?? null;
  }

  return async (authorization, background) => {
    const token = bearerToken(authorization ?? undefined);
    const remembered = verdicts.recall(token);
    if (remembered?.isDue) {
      const refresh = ask(token).catch(logUnconfirmed);
      background?.waitUntil?.(refresh);
    }
    const holder = remembered ? remembered.holder : await ask(token).catch(unconfirmed);
    if (!holder) throw new ApiError('no_autorizado');
    return 'tipo' in holder ? asKey(holder) : asMember(holder);
  };
}
