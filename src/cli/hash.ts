import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { argon2Hash, startArgon2 } from '../platform/crypto/argon2.ts';

/** The Worker's own Argon2, loaded as Node must load it. */
export function createHasher(): (password: string) => string {
  const bytes = readFileSync(createRequire(import.meta.url).resolve('@phi-ag/argon2/argon2.wasm'));
  const argon2 = startArgon2(new WebAssembly.Module(bytes));
  return (password) => argon2Hash(argon2, password);
}
