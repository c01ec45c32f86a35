import punycode from 'punycode/punycode.js';
import * as z from 'zod/mini';
import { say } from './phrases.ts';

/** An email address as someone typed it. */
export interface Address {
  /** One for all the ways of writing it. What new rows store. */
  canonical: string;
  /** Tells apart stored accounts that share a canonical form. */
  spelling: string;
}

// Any script is welcome; whatever could split or redirect a mail header is not.
const ATOM = String.raw`[^\s\p{C}@<>()[\]\\,;:".]+`;
const LABEL = String.raw`[\p{L}\p{N}\p{M}_-]+`;
const DOMAIN = new RegExp(String.raw`^${LABEL}(\.${LABEL})+$`, 'u');
const LOCAL_PART = new RegExp(String.raw`^${ATOM}(\.${ATOM})*$`, 'u');
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** No stored address has these. The other invisible characters pass for letters and marks, and some may. */
const INVISIBLE_CONTROLS = /(?=\p{C})\p{Default_Ignorable_Code_Point}/gu;
const MAX_LENGTH = 254;

function split(email: string): [localPart: string, domain: string] {
  const at = email.lastIndexOf('@');
  return [email.slice(0, Math.max(at, 0)), email.slice(at + 1)];
}

export function isEmail(email: string): boolean {
  const [localPart, domain] = split(email);
  return email.length <= MAX_LENGTH && LOCAL_PART.test(localPart) && DOMAIN.test(domain);
}

/** As DNS and a browser's `type="email"` write it. A domain that they would refuse is left as it is. */
function asciiDomain(domain: string): string {
  return (/[^ -~]/.test(domain) && DOMAIN.test(domain) && URL.parse(`http://${domain}`)?.hostname) || domain;
}

/** Only where the Unicode form is a domain too, and names the same host. */
function unicodeDomain(domain: string): string {
  const ascii = asciiDomain(domain);
  try {
    const unicode = punycode.toUnicode(ascii);
    return DOMAIN.test(unicode) && unicode.search(INVISIBLE) < 0 && asciiDomain(unicode) === ascii ? unicode : domain;
  } catch {
    return domain;
  }
}

function tidy(typed: string, unwanted: RegExp): string {
  return typed.replace(unwanted, '').trim().toLowerCase().normalize('NFC');
}

export function spellingOf(typed: string): string {
  return tidy(typed, INVISIBLE_CONTROLS);
}

export function canonicalEmail(typed: string): string {
  const tidied = tidy(typed, INVISIBLE);
  const [localPart, domain] = split(tidied);
  const canonical = `${localPart}@${unicodeDomain(domain)}`;
  if (isEmail(tidied) && isEmail(canonical)) return canonical;
  // A stored address may be nothing without its invisible characters.
  return isEmail(tidied) ? tidied : spellingOf(typed);
}

/** As a mail server takes it. */
export function deliverableEmail(stored: string): string {
  const [localPart, domain] = split(canonicalEmail(stored));
  return `${localPart}@${asciiDomain(domain)}`;
}

export function addressOf(typed: string): Address {
  return { canonical: canonicalEmail(typed), spelling: spellingOf(typed) };
}

export function domainOf(email: string): string {
  return split(email)[1];
}

/** A display name for an account that was given none. */
export function nameFromEmail(address: string): string {
  return split(address)[0];
}

export const BAD_EMAIL = say('email debe ser una dirección de correo válida');

export const email = z.pipe(
  z.string(BAD_EMAIL).check(z.refine((typed) => isEmail(canonicalEmail(typed)), BAD_EMAIL)),
  z.transform(addressOf),
);
