// Secrets that must be read back are stored as `v1.IV.CIPHERTEXT`, under AES-256-GCM.
import { base64url } from 'jose';
import { deriveKey } from './keyring.ts';

/** Each has a key of its own. */
export type SealPurpose = 'totp' | 'sso' | 'webhook';

/** The key that seals, then one that only still opens. */
export type EncryptionKeys = [current: string, ...previous: string[]];

/** The row's id is authenticated data: a secret copied to another row does not open. */
export interface SealedFor {
  purpose: SealPurpose;
  rowId: string;
}

const IV_BYTES = 12;

/** Tells one stored secret from another, and stays the same when it is resealed. */
export function sealMark(stored: string): string {
  return stored.slice(0, stored.lastIndexOf('.') + 1);
}

function gcm(iv: Uint8Array, { rowId }: SealedFor): Parameters<typeof crypto.subtle.encrypt>[0] {
  const parameters = { name: 'AES-GCM', iv: Uint8Array.from(iv), additionalData: new TextEncoder().encode(rowId) };
  return parameters;
}

async function sealWith(key: string, owner: SealedFor, secret: string, iv: Uint8Array): Promise<string> {
  const derived = await deriveKey(key, owner.purpose, 'AES-GCM');
  const sealed = await crypto.subtle.encrypt(gcm(iv, owner), derived, new TextEncoder().encode(secret));
  return `v1.${base64url.encode(iv)}.${base64url.encode(new Uint8Array(sealed))}`;
}

export function seal([current]: EncryptionKeys, owner: SealedFor, secret: string): Promise<string> {
  return sealWith(current, owner, secret, crypto.getRandomValues(new Uint8Array(IV_BYTES)));
}

/** Null if none of the keys opens it. */
export async function unseal(keys: string[], owner: SealedFor, stored: string): Promise<string | null> {
  const [, iv = '', sealed = ''] = stored.split('.');
  for (const key of keys) {
    const derived = await deriveKey(key, owner.purpose, 'AES-GCM');
    try {
      const bytes = Uint8Array.from(base64url.decode(sealed));
      return new TextDecoder().decode(await crypto.subtle.decrypt(gcm(base64url.decode(iv), owner), derived, bytes));
    } catch {
      // Sealed under another key, or for another row.
    }
  }
  return null;
}

/** The same secret under the current key. It keeps its IV, which is safe under another key, and so its mark. */
export async function reseal(keys: EncryptionKeys, owner: SealedFor, stored: string): Promise<string | null> {
  const secret = await unseal(keys, owner, stored);
  return secret === null ? null : sealWith(keys[0], owner, secret, base64url.decode(stored.split('.')[1] ?? ''));
}
