import { nameFromEmail } from '../contract/address.ts';
import { invalidField } from '../contract/errors.ts';
import type { PasswordPolicy } from '../platform/config.ts';

const MAX_LENGTH = 256;

async function isCommon(lowerCased: string): Promise<boolean> {
  const { COMMON_PASSWORDS } = await import('../generated/common-passwords.ts');
  return COMMON_PASSWORDS.split('\n').includes(lowerCased);
}

/** Throws a validation error on `field` unless the password may be set for this address. */
export async function checkNewPassword(
  policy: PasswordPolicy,
  field: string,
  typed: string,
  email: string,
): Promise<void> {
  const password = typed.normalize('NFC');
  const codePoints = [...password].length;
  if (codePoints < policy.minLength)
    throw invalidField(field, `La contraseña debe tener al menos ${policy.minLength} caracteres`);
  if (codePoints > MAX_LENGTH)
    throw invalidField(field, `La contraseña debe tener como máximo ${MAX_LENGTH} caracteres`);
  if (!policy.blocklist) return;

  const lowerCased = password.toLowerCase();
  if ([email, nameFromEmail(email)].includes(lowerCased.trim()))
    throw invalidField(field, 'La contraseña no puede ser tu dirección de correo');
  if (await isCommon(lowerCased)) throw invalidField(field, 'Esa contraseña es demasiado común. Elige otra.');
}
