import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { randomSecret } from '../platform/crypto/tokens.ts';
import { CommandError } from './environment.ts';

export async function newPrivateKeys(algorithm: 'ES256' | 'RS256'): Promise<string> {
  const jwk = await exportJWK((await generateKeyPair(algorithm, { extractable: true })).privateKey);
  return JSON.stringify([{ ...jwk, kid: (await calculateJwkThumbprint(jwk)).slice(0, 16) }]);
}

/** One kind is printed bare, ready for `wrangler secret put`; the first three in the form of `.dev.vars`. */
export async function printKeys(kind: string): Promise<void> {
  if (kind === 'secret' || kind === 'encryption') return console.log(randomSecret());
  if (kind === 'es256') return console.log(await newPrivateKeys('ES256'));
  if (kind === 'oidc') return console.log(await newPrivateKeys('RS256'));
  if (kind) throw new CommandError(`Unknown kind of key "${kind}". Choose secret, es256, encryption or oidc.`);
  console.log(
    `JWT_SECRET=${randomSecret()}\nJWT_PRIVATE_KEYS=${await newPrivateKeys('ES256')}\nENCRYPTION_KEY=${randomSecret()}`,
  );
}
