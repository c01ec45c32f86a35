import { JSONParser } from '@streamparser/json';
import { CommandError } from '../environment.ts';

const MAX_DEPTH = 32;
export const MAX_RECORD_BYTES: number = 4 * 2 ** 20;
const SLICE_BYTES = 65_536;
const MAX_KEYS = 500;

const [QUOTE, BACKSLASH, COLON, COMMA] = Buffer.from('"\\:,');
const [OPEN_LIST, OPEN_OBJECT, CLOSE_LIST, CLOSE_OBJECT] = Buffer.from('[{]}');

export function overLimit(what: string): CommandError {
  return new CommandError(`The file has ${what}, which is over the limit. Nothing was written.`);
}

export const LARGE_RECORD: string = `a record of more than ${MAX_RECORD_BYTES / 2 ** 20} MiB`;

/**
 * Refuses what would exhaust a parser's memory, before one sees it, and gives the outermost keys. A record is a value
 * that stands inside `recordDepth` brackets.
 */
export function surveyJson(file: Buffer, recordDepth: number): Set<string> {
  const keys = new Set<string>();
  let [depth, recordStart, textStart, textEnd] = [0, 0, 0, 0];
  for (let at = 0; at < file.length; at++) {
    const byte = file[at];
    if (byte === QUOTE) {
      textStart = ++at;
      while (at < file.length && file[at] !== QUOTE) at += file[at] === BACKSLASH ? 2 : 1;
      textEnd = at;
    } else if (byte === COLON && depth === 1 && keys.size < MAX_KEYS)
      keys.add(file.toString('utf8', textStart, Math.min(textEnd, textStart + 50)));
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    if (depth > MAX_DEPTH) throw overLimit(`more than ${MAX_DEPTH} levels of nesting`);
    if (at - recordStart > MAX_RECORD_BYTES) throw overLimit(LARGE_RECORD);
    if (
      depth < recordDepth
        ? byte === COMMA || byte === CLOSE_OBJECT || depth === 0
        : depth === recordDepth && byte === COMMA
    )
      recordStart = at;
  }
  return keys;
}

/** Calls `onValue` with each value at one of `paths`, and keeps none: `JSON.parse` would hold the file twice. */
export function walkJson(
  file: Buffer,
  paths: string[],
  onValue: (value: unknown, key: unknown, section: unknown) => void,
): void {
  const parser = new JSONParser({ paths, keepStack: false });
  parser.onValue = ({ value, key, stack }) => onValue(value, key, stack[1]?.key);
  try {
    for (let start = 0; start < file.length; start += SLICE_BYTES)
      parser.write(file.subarray(start, start + SLICE_BYTES));
    if (!parser.isEnded) parser.end();
  } catch (error) {
    // The parser's own message may quote the file.
    throw error instanceof CommandError
      ? error
      : new CommandError('The file is not whole, valid JSON. Nothing was written.');
  }
}

/** One value a line. */
export function walkJsonLines(file: Buffer, onValue: (value: unknown, line: number) => void): void {
  const ending = file.includes('\n') ? '\n' : '\r';
  for (let [start, line] = [0, 1]; start < file.length; line++) {
    const found = file.indexOf(ending, start);
    const end = found < 0 ? file.length : found;
    if (end - start > MAX_RECORD_BYTES) throw overLimit(LARGE_RECORD);
    const text = file.toString('utf8', start, end).trim();
    start = end + 1;
    if (text && text !== '\x1a') onValue(parseLine(text, line), line);
  }
}

function parseLine(text: string, line: number): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new CommandError(`Line ${line} is not one whole JSON record. Nothing was written.`);
  }
}
