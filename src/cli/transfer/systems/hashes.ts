// Rewrites other systems' hashes in the forms of platform/crypto/foreign-formats.ts. One of no known scheme passes as it is.

export const UNKNOWN_SCHEME = 'unknown';

export function pbkdf2Hash(
  digest: string | undefined,
  rounds: string | number | undefined,
  salt: Buffer,
  key: Buffer,
): string {
  return `$pbkdf2-${digest}$i=${rounds}$${salt.toString('base64')}$${key.toString('base64')}`;
}

export function base64Bytes(text: string = ''): Buffer {
  return Buffer.from(text, 'base64');
}

/** Undefined for Django's mark of an account with no password. */
export function djangoHash(stored: string | undefined): string | undefined {
  if (!stored || stored.startsWith('!')) return undefined;
  const [scheme = '', rounds, salt = '', key] = stored.split('$');
  if (scheme.startsWith('pbkdf2_'))
    return pbkdf2Hash(scheme.slice('pbkdf2_'.length), rounds, Buffer.from(salt), base64Bytes(key));
  return stored.replace(/^(argon2|bcrypt\$)(?=\$)/, '');
}
