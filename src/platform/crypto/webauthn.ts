// Checks WebAuthn's two ceremonies with the library. Whose challenge it was, and spending it, are left to the caller.

import { base64url } from 'jose';
import * as z from 'zod/mini';
import type { Assertion, Attestation } from '../../contract/webauthn.ts';

export interface RelyingParty {
  id: string;
  origins: string[];
}

export interface PublicKey {
  credencial_id: string;
  clave_publica: string;
  algoritmo: 'ES256' | 'RS256';
  contador: number;
}

/** ES256 and RS256. The library would register an EdDSA key, and then fail to log in with it. */
export const COSE_ALGORITHMS = [-7, -257];

const P256_BYTES = 32;
const clientData = z.object({ challenge: z.string(), crossOrigin: z.optional(z.literal(false)) });

/** Loaded on first use, to keep it out of the Worker's start-up. */
function library(): Promise<typeof import('@passwordless-id/webauthn')> {
  return import('@passwordless-id/webauthn');
}

/** The challenge's text. Undefined if the data is unreadable, or was made inside another site's frame. */
export function challengeIn({ response }: Attestation | Assertion): string | undefined {
  const decoded = (encoded: string): string => new TextDecoder().decode(base64url.decode(encoded));
  try {
    return decoded(clientData.parse(JSON.parse(decoded(response.clientDataJSON))).challenge);
  } catch {
    return undefined;
  }
}

function expectations(party: RelyingParty): {
  domain: string;
  origin: (origin: string) => boolean;
  challenge: () => boolean;
  userVerified: true;
} {
  return {
    domain: party.id,
    origin: (origin) => party.origins.includes(origin),
    challenge: () => true,
    userVerified: true,
  };
}

/**
 * The library takes both numbers of an ECDSA signature to have 32 bytes, which fails about one genuine signature in
 * 128. This writes the same numbers at that width.
 */
function atFullWidth(signature: string): string {
  const der = base64url.decode(signature);
  const secondAt = 4 + (der[3] ?? 0);
  const numbers = [der.slice(4, secondAt), der.slice(secondAt + 2)];
  const widened = numbers.flatMap((digits) => [
    0x02,
    P256_BYTES + 1,
    ...new Uint8Array(P256_BYTES + 1 - digits.length),
    ...digits,
  ]);
  return base64url.encode(Uint8Array.from([0x30, widened.length, ...widened]));
}

export async function verifyAttestation(
  party: RelyingParty,
  { id, response }: Attestation,
): Promise<PublicKey | undefined> {
  const { server, parsers } = await library();
  try {
    const registration = {
      id,
      rawId: id,
      type: 'public-key' as const,
      clientExtensionResults: {},
      user: { name: '' },
      response: { ...response, attestationObject: '', transports: [] },
    };
    const { authenticator } = await server.verifyRegistration(registration, expectations(party));
    const algoritmo = response.publicKeyAlgorithm === -7 ? 'ES256' : 'RS256';
    await server.parseCryptoKey(algoritmo, response.publicKey);
    const { userPresent, attestedData } = parsers.parseAuthenticator(response.authenticatorData).flags;
    // One spelling for each id, so that the unique index finds a repeat.
    const credencial_id = base64url.encode(base64url.decode(id));
    return userPresent && attestedData
      ? { credencial_id, clave_publica: response.publicKey, algoritmo, contador: authenticator.counter }
      : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the authenticator's counter; undefined unless this key made the assertion, with its user verified. */
export async function verifyAssertion(
  party: RelyingParty,
  key: PublicKey,
  { id, response }: Assertion,
): Promise<number | undefined> {
  const { server } = await library();
  try {
    const signature = key.algoritmo === 'ES256' ? atFullWidth(response.signature) : response.signature;
    const authentication = {
      id,
      rawId: id,
      type: 'public-key' as const,
      clientExtensionResults: {},
      response: { ...response, userHandle: undefined, signature },
    };
    const stored = { id: key.credencial_id, publicKey: key.clave_publica, algorithm: key.algoritmo, transports: [] };
    return (await server.verifyAuthentication(authentication, stored, expectations(party))).counter;
  } catch {
    return undefined;
  }
}
