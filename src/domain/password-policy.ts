import { nameFromEmail } from '../contract/address.ts';
import { invalidField } from '../contract/errors.ts';
import type { PasswordPolicy } from '../platform/config.ts';
import { log } from '../platform/http/log.ts';
import { isBreached, isCommon } from './breached-passwords.ts';

const MAX_LENGTH = 256;
const TOO_COMMON = 'Esa contraseña es demasiado común. Elige otra.';

/** Whose password it will be. */
export interface PasswordOwner {
  email: string;
}

async function weakness(
  policy: PasswordPolicy,
  password: string,
  owner: PasswordOwner,
  requestId: string,
): Promise<string | undefined> {
  const codePoints = [...password].length;
  if (codePoints < policy.minLength) return `La contraseña debe tener al menos ${policy.minLength} caracteres`;
  if (codePoints > MAX_LENGTH) return `La contraseña debe tener como máximo ${MAX_LENGTH} caracteres`;
  if (policy.blocklist && [owner.email, nameFromEmail(owner.email)].includes(password.toLowerCase().trim()))
    return 'La contraseña no puede ser tu dirección de correo';
  if (policy.blocklist && (await isCommon(password))) return TOO_COMMON;
  if (!policy.rangeUrl) return undefined;

  const breached = await isBreached(policy.rangeUrl, password);
  if (breached !== undefined)
    return breached ? 'Esa contraseña aparece en filtraciones de datos. Elige otra.' : undefined;
  log('warn', 'pwned_passwords_unavailable', requestId);
  return (await isCommon(password)) ? TOO_COMMON : undefined;
}

/** Throws a validation error on `field` unless the password may be set. */
export async function checkNewPassword(
  policy: PasswordPolicy,
  field: string,
  typed: string,
  owner: PasswordOwner,
  requestId: string,
): Promise<void> {
  const complaint = await weakness(policy, typed.normalize('NFC'), owner, requestId);
  if (complaint) throw invalidField(field, complaint);
}
