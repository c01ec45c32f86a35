import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { CommandError } from '../environment.ts';
import type { Findings } from './dataset.ts';

const MARKS: [hex: string, encoding: string][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** A Western letter in UTF-8, as it looks when read as Windows-1252: `Ã±` for `ñ`. */
const MISREAD_UTF8 = /Ã[\u0080-\u00bf‘’“”šœ‰‡€]/;
/** Mac and DOS accents, read as Windows-1252, become signs in the middle of a word: `Pe–a`, `Pe¤a`. */
const MISREAD_CODE_PAGE = /\p{L}[‚ƒ„†‡ˆ‰¢£¤¥¡]\p{Ll}|\p{Ll}[–—ŽŒ]\p{Ll}/u;

function detect(bytes: Buffer): string {
  const marked = MARKS.find(([hex]) => bytes.toString('hex', 0, 4).startsWith(hex));
  if (marked) return marked[1];
  const head = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > head.length / 4) return 'utf-16le';
  if (zerosAt(0) > head.length / 4) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

function refuseMatch(text: string, pattern: RegExp, problem: string): void {
  const index = text.search(pattern);
  if (index < 0) return;
  throw new CommandError(`Line ${text.slice(0, index).split(/\r\n?|\n/).length} ${problem} Nothing was written.`);
}

/** Gives UTF-8 without a byte-order mark: as a string, a large file would take twice the memory. */
export function toUtf8(bytes: Buffer, findings: Findings, chosen?: string): Buffer {
  if (bytes.toString('hex', 0, 4) === 'd0cf11e0') {
    throw new CommandError(
      'This is an old or password-protected spreadsheet. Save it as .xlsx or CSV, with no password.',
    );
  }
  const encoding = chosen ?? detect(bytes);
  if (!iconv.encodingExists(encoding)) throw new CommandError(`Unknown encoding "${chosen}".`);
  if (encoding === 'utf-8' && isUtf8(bytes)) return bytes.subarray(bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0);
  const text = iconv.decode(bytes, encoding);
  const fix =
    'Save the file as "CSV UTF-8", or name its encoding with --encoding (such as windows-1252, macintosh or cp850).';

  if (!chosen && encoding === 'windows-1252') {
    refuseMatch(text, MISREAD_UTF8, `is UTF-8, but other lines are not. ${fix}`);
    refuseMatch(text, MISREAD_CODE_PAGE, `is not UTF-8, and makes no sense as Windows-1252. ${fix}`);
    findings.warnings.push('The file is not UTF-8, so it was read as Windows-1252. If that is wrong, use --encoding.');
  }
  refuseMatch(text, /\uFFFD/, `has bytes that are not ${encoding}. ${fix}`);
  return Buffer.from(text);
}

/** Whether a value went through a wrong encoding before it reached this file. */
export function isGarbled(value: string): boolean {
  return value.includes('\uFFFD') || MISREAD_UTF8.test(value);
}
