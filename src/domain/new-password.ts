import { invalidField } from '../contract/errors.ts';
import { hashPassword, verifyPassword } from '../platform/crypto/password.ts';
import type { Job } from '../platform/http/scope.ts';
import { checkNewPassword } from './password-policy.ts';

/** Throws a validation error on `field` unless the password passes the policy and matches no `forbidden` hash. */
export async function hashNewPassword(
  { config }: Job,
  field: string,
  typed: string,
  email: string,
  forbidden: string[] = [],
): Promise<string> {
  await checkNewPassword(config.passwords, field, typed, email);
  for (const hash of forbidden) {
    if ((await verifyPassword(hash, typed)) !== 'wrong')
      throw invalidField(field, 'Elige una contraseña distinta: otra persona puede conocer esa');
  }
  return hashPassword(typed);
}
