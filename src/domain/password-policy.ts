import { nameFromEmail } from '../contract/address.ts';
import { invalidField } from '../contract/errors.ts';
import type { PasswordPolicy } from '../platform/config.ts';
import { isCommon } from './breached-passwords.ts';

const MAX_LENGTH = 256;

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
  if (await isCommon(password)) throw invalidField(field, 'Esa contraseña es demasiado común. Elige otra.');
}
