import { base64url } from 'jose';

/** Looks in the list that scripts/blocklist.mjs packs. It holds digests, so one other password in 50,000 matches too. */
export async function isCommon(password: string): Promise<boolean> {
  const { COMMON_PASSWORDS } = await import('../generated/common-passwords.ts');
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(password.toLowerCase()));
  const buckets = COMMON_PASSWORDS.split('.');
  const entries: string[] = buckets[new DataView(digest).getUint16(30) % buckets.length]?.match(/.../g) ?? [];
  return entries.includes(base64url.encode(new Uint8Array(digest)).slice(0, 3));
}
