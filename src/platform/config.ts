import { isLongEnough, MIN_SECRET_BYTES } from '../sdk/signature.ts';
import { type Keyring, loadKeyring } from './crypto/keyring.ts';
import type { EncryptionKeys } from './crypto/sealing.ts';
import type { DatabaseAddress } from './db/connection.ts';
import { SettingError, type SettingName, type Settings } from './settings.ts';

export interface PasswordPolicy {
  minLength: number;
  blocklist: boolean;
  /** Set if a password may not be made of this name, nor of its owner's or their companies'. */
  productName?: string;
  /** Ends where the first five characters of a password's SHA-1 go. */
  rangeUrl?: string;
}

export interface Config {
  keys: Keyring;
  encryptionKeys?: EncryptionKeys;
  tokenTtlSeconds: number;
  /** 0 if logins do not end for lack of use. */
  idleMs: number;
  strict: boolean;
  /** How many 30-second steps a code may be off. */
  totpWindow: number;
  development: boolean;
  appUrl: string;
  /** The Worker's own origin. */
  publicUrl: string;
  proxySecret?: string;
  corsOrigins: string[];
  pages: boolean;
  signupIsOpen: boolean;
  database: DatabaseAddress;
  mail: { apiKey: string; baseUrl: string; from: string };
  passwords: PasswordPolicy;
  auditRetentionDays: number;
}

const SECONDS_IN: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400 };
const MAX_TTL_SECONDS = 3650 * 86_400;
const WEB = ['https:', 'http:'];

/** An empty setting counts as absent. */
function optional(env: Settings, name: SettingName): string | undefined {
  return String(env[name] ?? '') || undefined;
}

function required(env: Settings, name: SettingName): string {
  const value = optional(env, name);
  if (!value) throw new SettingError(name, 'is not set');
  return value;
}

function secret(env: Settings, name: SettingName): string {
  const value = required(env, name);
  if (isLongEnough(value)) return value;
  throw new SettingError(name, `must be at least ${MIN_SECRET_BYTES} bytes`);
}

function integer(env: Settings, name: SettingName, fallback: number, min: number, max: number): number {
  const value = optional(env, name) ?? String(fallback);
  if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw new SettingError(name, `must be a whole number from ${min} to ${max}`);
}

function flag(env: Settings, name: SettingName, fallback: boolean): boolean {
  const value = optional(env, name) ?? String(fallback);
  if (value !== 'true' && value !== 'false') throw new SettingError(name, 'must be true or false');
  return value === 'true';
}

/** The first is the default. */
function oneOf<T extends string>(env: Settings, name: SettingName, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === (optional(env, name) ?? choices[0]));
  if (chosen === undefined) throw new SettingError(name, `must be ${choices.join(' or ')}`);
  return chosen;
}

function url(name: SettingName, value: string, protocols: string[]): string {
  if (protocols.includes(URL.parse(value)?.protocol ?? '')) return value;
  throw new SettingError(name, `must be a URL that starts with ${protocols.join('// or ')}//`);
}

function duration(env: Settings, name: SettingName, fallback: string, minSeconds: number): number {
  const [, amount, unit = ''] = /^(\d+)([smhd]?)$/.exec(optional(env, name) ?? fallback) ?? [];
  const seconds = Number(amount) * (SECONDS_IN[unit] ?? 0);
  if (seconds >= minSeconds && seconds <= MAX_TTL_SECONDS) return seconds;
  throw new SettingError(name, 'must be like 7d, 12h, 30m or 86400 (seconds), and at most 3650d');
}

function corsOrigins(env: Settings): string[] {
  const entries = optional(env, 'CORS_ORIGINS')?.split(/[\s,]+/) ?? [];
  return entries
    .filter(Boolean)
    .map((entry) => (entry === '*' ? entry : new URL(url('CORS_ORIGINS', entry, WEB)).origin));
}

function mailFrom(env: Settings): string {
  const from = required(env, 'MAIL_FROM');
  const [, inBrackets, bare] = /^(?:[^<>\r\n]*<([^\s<>@]+@[^\s<>@]+)>|([^\s<>@]+@[^\s<>@]+))$/.exec(from) ?? [];
  const address = inBrackets ?? bare;
  if (!address) throw new SettingError('MAIL_FROM', 'must be like acceso@example.com or Name <acceso@example.com>');
  if (/[^ -~]/.test(address))
    throw new SettingError('MAIL_FROM', 'must have an ASCII address: write its domain in punycode (xn--)');
  return from;
}

export function databaseAddress(env: Settings): DatabaseAddress {
  return {
    url: url('TURSO_DATABASE_URL', required(env, 'TURSO_DATABASE_URL'), ['libsql:', ...WEB]),
    authToken: optional(env, 'TURSO_AUTH_TOKEN'),
  };
}

export function encryptionKeys(env: Settings): EncryptionKeys | undefined {
  if (optional(env, 'ENCRYPTION_KEY_PREVIOUS'))
    return [secret(env, 'ENCRYPTION_KEY'), secret(env, 'ENCRYPTION_KEY_PREVIOUS')];
  return optional(env, 'ENCRYPTION_KEY') ? [secret(env, 'ENCRYPTION_KEY')] : undefined;
}

function rangeUrl(env: Settings): string | undefined {
  const given = optional(env, 'PWNED_PASSWORDS_URL');
  if (!given) return undefined;
  const { origin, pathname } = new URL(url('PWNED_PASSWORDS_URL', given, WEB));
  return `${origin}${pathname.replace(/\/+$/, '') || '/range'}/`;
}

export function passwordPolicy(env: Settings): PasswordPolicy {
  const strict = flag(env, 'STRICT', false);
  const blocklist = flag(env, 'PASSWORD_BLOCKLIST', strict);
  return {
    minLength: integer(env, 'PASSWORD_MIN_LENGTH', strict ? 12 : 6, 6, 256),
    blocklist,
    productName: strict && blocklist ? 'Llavero' : undefined,
    rangeUrl: rangeUrl(env),
  };
}

async function readConfig(env: Settings): Promise<Config> {
  const strict = flag(env, 'STRICT', false);
  const resendUrl = optional(env, 'RESEND_BASE_URL') ?? 'https://api.resend.com';
  return {
    keys: await loadKeyring({
      secret: secret(env, 'JWT_SECRET'),
      previousSecret: optional(env, 'JWT_SECRET_PREVIOUS') && secret(env, 'JWT_SECRET_PREVIOUS'),
      privateKeys: optional(env, 'JWT_PRIVATE_KEYS'),
      parties: { issuer: optional(env, 'JWT_ISSUER'), audience: optional(env, 'JWT_AUDIENCE') },
    }),
    encryptionKeys: encryptionKeys(env),
    tokenTtlSeconds: duration(env, 'JWT_EXPIRE', '7d', 1),
    idleMs: duration(env, 'SESSION_IDLE', strict ? '12h' : '0', 0) * 1000,
    strict,
    totpWindow: integer(env, 'TOTP_WINDOW', 1, 0, 1),
    development: env.NODE_ENV === 'development' || env.NODE_ENV === 'test',
    appUrl: url('APP_URL', required(env, 'APP_URL'), WEB),
    publicUrl: new URL(url('PUBLIC_URL', optional(env, 'PUBLIC_URL') ?? required(env, 'APP_URL'), WEB)).origin,
    proxySecret: optional(env, 'PROXY_SECRET') && secret(env, 'PROXY_SECRET'),
    corsOrigins: corsOrigins(env),
    pages: flag(env, 'PAGES', true),
    signupIsOpen: oneOf(env, 'SIGNUP', ['closed', 'open']) === 'open',
    database: databaseAddress(env),
    mail: {
      apiKey: required(env, 'RESEND_API_KEY'),
      baseUrl: url('RESEND_BASE_URL', resendUrl, WEB).replace(/\/+$/, ''),
      from: mailFrom(env),
    },
    passwords: passwordPolicy(env),
    auditRetentionDays: integer(env, 'AUDIT_RETENTION_DAYS', 365, 1, 36_500),
  };
}

// Holds finished values only: on Workers, a pending promise must not be shared between requests.
const loaded = new WeakMap<Settings, Config>();

/** Validates the settings and imports the keys, once per isolate. Throws a `SettingError`. */
export async function loadConfig(env: Settings): Promise<Config> {
  const config = loaded.get(env) ?? (await readConfig(env));
  loaded.set(env, config);
  return config;
}
