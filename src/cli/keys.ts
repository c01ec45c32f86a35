import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { randomSecret } from '../platform/crypto/tokens.ts';
import { CommandError } from './environment.ts';

async function newPrivateKeys(): Promise<string> {
  const jwk = await exportJWK((await generateKeyPair('ES256', { extractable: true })).privateKey);
  return JSON.stringify([{ ...jwk, kid: (await calculateJwkThumbprint(jwk)).slice(0, 16) }]);
}

/** One kind is printed bare, ready for `wrangler secret put`; all of them in the form of `.dev.vars`. */
export async function printKeys(kind: string): Promise<void> {
  if (kind === 'secret' || kind === 'encryption') return console.log(randomSecret());
  if (kind === 'es256') return console.log(await newPrivateKeys());
  if (kind) throw new CommandError(`Unknown kind of key "${kind}". Choose secret, es256 or encryption.`);
  console.log(
    `JWT_SECRET=${randomSecret()}\nJWT_PRIVATE_KEYS=${await newPrivateKeys()}\nENCRYPTION_KEY=${randomSecret()}`,
  );
}
