import { fullName } from '../csv-row.ts';
import { djangoHash, UNKNOWN_SCHEME } from './hashes.ts';
import type { System } from './source.ts';

/** Others, such as a peppered bcrypt, may look like these and never match. */
const HASHERS = ['bcrypt', 'argon2id', 'phpass', 'pbkdf2_sha256_django', 'bcrypt_sha256_django'];

export const clerk: System = {
  label: 'Clerk',
  recognises: (record) => record.has('primary_email_address'),
  knows: ['banned', 'locked'],
  read(record) {
    const [email, digest, secret] = [
      record.text('primary_email_address'),
      record.text('password_digest'),
      record.text('totp_secret'),
    ];
    const person = {
      key: record.text('id'),
      email,
      nombre: fullName(record.text('first_name'), record.text('last_name')),
      hash:
        digest && (HASHERS.includes(record.text('password_hasher') ?? 'bcrypt') ? djangoHash(digest) : UNKNOWN_SCHEME),
      isShutOut: record.flag('banned') || record.flag('locked'),
      isUnverified: record
        .text('unverified_email_addresses')
        ?.toLowerCase()
        .split(/[|,]\s*/)
        .includes(email?.toLowerCase() ?? ''),
      totp: secret,
    };
    return { person };
  },
};
