// The library's bare build, with the one hash that it needs here. The full one brings nine of its own.

import { hmac } from '@noble/hashes/hmac.js';
import { sha1 } from '@noble/hashes/legacy.js';

export { Secret, TOTP } from 'otpauth/bare';

export const TOTP_OPTIONS = {
  algorithm: 'SHA1',
  digits: 6,
  period: 30,
  hmac: (_algorithm: string, key: Uint8Array, message: Uint8Array): Uint8Array => hmac(sha1, key, message),
} as const;
