import { base64url } from 'jose';
import { deriveKey } from './keyring.ts';
import { sha256 } from './tokens.ts';

const TOTP_OPTIONS = { algorithm: 'SHA1', digits: 6, period: 30 } as const;
const IV_BYTES = 12;
const RECOVERY_CODES = 10;
/** 120 bits: too many to search, so a fast hash is enough. */
const RECOVERY_BYTES = 15;

/** Loaded on first use, to keep it out of the Worker's start-up. */
function otpauth(): Promise<typeof import('otpauth')> {
  return import('otpauth');
}

export async function newTotpSecret(email: string): Promise<{ secreto: string; uri: string }> {
  const { Secret, TOTP } = await otpauth();
  const totp = new TOTP({ ...TOTP_OPTIONS, issuer: 'Llavero', label: email, secret: new Secret({ size: 20 }) });
  return { secreto: totp.secret.base32, uri: totp.toString() };
}

/** Without spaces or dashes, in upper case. */
export function normalizeCode(typed: string): string {
  return typed.replace(/[\s\p{Pd}]/gu, '').toUpperCase();
}

/** The 30-second step that a code belongs to, at most `window` away from now; null if there is none. */
export async function totpStep(secret: string, code: string, nowMs: number, window: number): Promise<number | null> {
  if (!/^\d{6}$/.test(code)) return null;
  const { TOTP } = await otpauth();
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

/** The user's id is authenticated data: a secret copied to another row does not decrypt. */
function gcm(iv: Uint8Array<ArrayBuffer>, usuarioId: string): Parameters<typeof crypto.subtle.encrypt>[0] {
  return { name: 'AES-GCM', iv, additionalData: new TextEncoder().encode(usuarioId) };
}

export async function sealSecret(encryptionKey: string, usuarioId: string, secret: string): Promise<string> {
  const iv = crypto.getRandomValues(new Uint8Array(IV_BYTES));
  const key = await deriveKey(encryptionKey, 'totp', 'AES-GCM');
  const sealed = await crypto.subtle.encrypt(gcm(iv, usuarioId), key, new TextEncoder().encode(secret));
  return `v1.${base64url.encode(iv)}.${base64url.encode(new Uint8Array(sealed))}`;
}

/** Null under another key, or for another user. */
export async function openSecret(encryptionKey: string, usuarioId: string, stored: string): Promise<string | null> {
  const [, iv = '', sealed = ''] = stored.split('.');
  const key = await deriveKey(encryptionKey, 'totp', 'AES-GCM');
  try {
    const parameters = gcm(Uint8Array.from(base64url.decode(iv)), usuarioId);
    return new TextDecoder().decode(
      await crypto.subtle.decrypt(parameters, key, Uint8Array.from(base64url.decode(sealed))),
    );
  } catch {
    return null;
  }
}
