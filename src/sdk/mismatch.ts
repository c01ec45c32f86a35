// A guard with the wrong keys refuses everyone, and looks just like one that is refusing forgeries.

import { decodeJwt, decodeProtectedHeader } from 'jose';
import { accessClaims } from '../contract/claims.ts';
import type { Parties } from './signature.ts';

interface Keys extends Parties {
  jwks?: unknown;
}

/** Undefined for what no Llavero would have issued, and for a token that has merely expired. */
function likelyCause(token: string, { jwks, issuer, audience }: Keys): string | undefined {
  const [{ alg }, payload] = [decodeProtectedHeader(token), decodeJwt(token)];
  const claims = accessClaims.safeParse(payload).data;
  if (!claims || claims.exp * 1000 <= Date.now() || (alg !== 'HS256' && alg !== 'ES256')) return undefined;
  if (jwks && alg === 'HS256')
    return 'a token is HS256, but the guard has jwks: give it secret, or set JWT_PRIVATE_KEYS on Llavero';
  if (!jwks && alg === 'ES256') return 'a token is ES256, but the guard has secret: give it jwks';
  if (issuer && payload.iss !== issuer) return "a token's iss is not the guard's issuer: see Llavero's JWT_ISSUER";
  if (audience && ![payload.aud].flat().includes(audience))
    return "a token's aud is not the guard's audience: see Llavero's JWT_AUDIENCE";
  return jwks
    ? "a token is not signed by a key in the guard's jwks"
    : "a token is not signed with the guard's secret, which must be Llavero's JWT_SECRET";
}

/** Logs each cause once, since anyone can send such a token. */
export function mismatchReporter(keys: Keys): (refusedToken: string) => void {
  const told = new Set<string>();
  return (token) => {
    try {
      const cause = likelyCause(token, keys);
      if (!cause || told.has(cause)) return;
      told.add(cause);
      console.warn(JSON.stringify({ level: 'warn', event: 'guard_mismatch', cause }));
    } catch {
      // It is no JWT at all.
    }
  };
}
