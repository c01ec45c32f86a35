import type Argon2 from '@phi-ag/argon2';
import wasm from '@phi-ag/argon2/argon2.wasm';
import { ARGON2_COST, argon2Hash, argon2Verify, startArgon2 } from './argon2.ts';
import { readHashFormat } from './hash-format.ts';

const CURRENT = `$argon2id$v=19$m=${ARGON2_COST.memoryCost},t=${ARGON2_COST.timeCost},p=${ARGON2_COST.parallelism}$`;
/** Matches no password, and costs what a real hash costs. */
const DECOY = `${CURRENT}${'A'.repeat(22)}$${'A'.repeat(43)}`;

let resident: Argon2 | undefined;

function argon2(): Argon2 {
  resident ??= startArgon2(wasm);
  return resident;
}

export function hashPassword(password: string): string {
  return argon2Hash(argon2(), password);
}

async function matches(hash: string, password: string): Promise<boolean> {
  const format = readHashFormat(hash);
  if (format.kind === 'bcrypt') return (await import('bcryptjs')).compareSync(password, hash);
  if (format.kind === 'foreign') return (await import('./foreign-hashes.ts')).matchesForeign(format.hash, password);
  if (format.kind === 'unusable') return argon2Verify(argon2(), DECOY, password);
  // Wasm memory never shrinks, so an imported hash of another size gets an instance that is thrown away.
  const instance = format.memoryKiB === ARGON2_COST.memoryCost ? argon2() : startArgon2(wasm);
  return argon2Verify(instance, format.canonical, password);
}

/** `outdated` is a correct password whose hash should be replaced. A missing hash takes as long as a wrong guess. */
export async function verifyPassword(
  stored: string | null | undefined,
  typed: string,
): Promise<'wrong' | 'current' | 'outdated'> {
  const hash = stored ?? DECOY;
  const normalized = typed.normalize('NFC');
  // Another system may have hashed the password without normalising it.
  if (typed !== normalized && (await matches(hash, typed))) return 'outdated';
  if (!(await matches(hash, normalized))) return 'wrong';
  return hash.startsWith(CURRENT) ? 'current' : 'outdated';
}
