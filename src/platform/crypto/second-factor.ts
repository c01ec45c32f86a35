import { sha256 } from './tokens.ts';

const RECOVERY_CODES = 10;
/** 120 bits: too many to search, so a fast hash is enough. */
const RECOVERY_BYTES = 15;

/** Loaded on first use, to keep it out of the Worker's start-up. */
function otpauth(): Promise<typeof import('./totp.ts')> {
  return import('./totp.ts');
}

export async function newTotpSecret(productName: string, email: string): Promise<{ secreto: string; uri: string }> {
  const { Secret, TOTP, TOTP_OPTIONS } = await otpauth();
  // In an otpauth label, a colon ends the issuer.
  const issuer = productName.replaceAll(':', '');
  const totp = new TOTP({ ...TOTP_OPTIONS, issuer, label: email, secret: new Secret({ size: 20 }) });
  return { secreto: totp.secret.base32, uri: totp.toString() };
}

/** Without spaces or dashes, in upper case. */
export function normalizeCode(typed: string): string {
  return typed.replace(/[\s\p{Pd}]/gu, '').toUpperCase();
}

/** The 30-second step that a code belongs to, at most `window` away from now; null if there is none. */
export async function totpStep(secret: string, code: string, nowMs: number, window: number): Promise<number | null> {
  if (!/^\d{6}$/.test(code)) return null;
  const { TOTP, TOTP_OPTIONS } = await otpauth();
  const totp = new TOTP({ ...TOTP_OPTIONS, secret });
  const delta = totp.validate({ token: code, timestamp: nowMs, window });
  return delta === null ? null : totp.counter({ timestamp: nowMs }) + delta;
}

export function hashRecoveryCode(usuarioId: string, code: string): Promise<string> {
  return sha256(`${usuarioId}:${code}`);
}

export async function newRecoveryCodes(usuarioId: string): Promise<{ codes: string[]; hashes: string[] }> {
  const { Secret } = await otpauth();
  const codes = Array.from({ length: RECOVERY_CODES }, () => new Secret({ size: RECOVERY_BYTES }).base32);
  return {
    codes: codes.map((code) => code.replace(/(.{4})(?=.)/g, '$1-')),
    hashes: await Promise.all(codes.map((code) => hashRecoveryCode(usuarioId, code))),
  };
}
