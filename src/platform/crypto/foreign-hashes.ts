// Checks a password against another system's hash. Loaded only when someone who has one logs in.

import { hmac } from '@noble/hashes/hmac.js';
import { md5, sha1 } from '@noble/hashes/legacy.js';
import { pbkdf2 } from '@noble/hashes/pbkdf2.js';
import { scrypt } from '@noble/hashes/scrypt.js';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { compareSync } from 'bcryptjs';
import { fromBase64, toBase64 } from './base64.ts';
import { type ForeignHash, PHPASS_DIGITS } from './foreign-formats.ts';

const DIGESTS = { sha1, sha256, sha512 };

function areSame(one: Uint8Array, other: Uint8Array): boolean {
  return (
    one.length === other.length &&
    one.reduce((differing, byte, index) => differing | (byte ^ (other[index] ?? 0)), 0) === 0
  );
}

/** phpass writes the digest as one little-endian number, six bits at a time. */
function phpassText(digest: Uint8Array): string {
  const number = BigInt(`0x${bytesToHex(digest.toReversed())}`);
  return Array.from({ length: 22 }, (_, index) => PHPASS_DIGITS[Number((number >> BigInt(6 * index)) & 63n)]).join('');
}

/** WordPress trims a password, as PHP does, before it hashes it. */
function trimmed(password: string): Uint8Array {
  return utf8ToBytes(password.replace(/^[ \t\n\r\v]+|(?<![ \t\n\r\v])[ \t\n\r\v]+$/g, ''));
}

export async function matchesForeign(hash: ForeignHash, password: string): Promise<boolean> {
  switch (hash.scheme) {
    case 'pbkdf2': {
      // Not Web Crypto, which in production refuses over 100,000 rounds. Each block costs all the rounds, and one is proof enough.
      const digest = DIGESTS[hash.digest];
      const key = fromBase64(hash.key).subarray(0, digest.outputLen);
      return areSame(pbkdf2(digest, password, fromBase64(hash.salt), { c: hash.rounds, dkLen: key.length }), key);
    }
    case 'better-auth':
      return areSame(
        scrypt(password.normalize('NFKC'), hash.salt, { N: 16_384, r: 16, p: 1, dkLen: 64 }),
        hexToBytes(hash.key),
      );
    case 'firebase': {
      const derived = scrypt(password, fromBase64(hash.salt), {
        N: 2 ** hash.memoryCost,
        r: hash.rounds,
        p: 1,
        dkLen: 32,
      });
      const key = await crypto.subtle.importKey('raw', Uint8Array.from(derived), 'AES-CTR', false, ['encrypt']);
      const signed = await crypto.subtle.encrypt(
        { name: 'AES-CTR', counter: new Uint8Array(16), length: 64 },
        key,
        fromBase64(hash.signer),
      );
      return areSame(new Uint8Array(signed), fromBase64(hash.key));
    }
    case 'django-bcrypt':
      return compareSync(bytesToHex(sha256(utf8ToBytes(password))), hash.bcrypt);
    case 'wordpress-bcrypt':
      return compareSync(toBase64(hmac(sha384, utf8ToBytes('wp-sha384'), trimmed(password))), hash.bcrypt);
    case 'phpass': {
      const bytes = trimmed(password);
      let digest: Uint8Array = utf8ToBytes(hash.salt);
      for (let round = 0; round <= hash.rounds; round++) digest = md5(concatBytes(digest, bytes));
      return areSame(utf8ToBytes(phpassText(digest)), utf8ToBytes(hash.key));
    }
  }
}
