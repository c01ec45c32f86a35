// From a path to text: size limits, gzip, workbooks and encodings.

import { createReadStream, readFileSync, statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { createGunzip, gunzipSync } from 'node:zlib';
import { CommandError } from '../environment.ts';
import type { Findings } from './dataset.ts';
import { toUtf8 } from './decode.ts';
import { MAX_EXPORT_BYTES } from './export-format.ts';

export const MAX_TABLE_BYTES: number = 64 * 2 ** 20;
const HEAD_BYTES = 256;

/** A workbook gives one text for each sheet. */
export interface Contents {
  kind: 'JSON' | 'CSV' | 'workbook';
  texts: Buffer[];
}

/** Judged by the first bytes, whatever their encoding, so that an oversized file is refused unread. */
function isJson(head: Buffer): boolean {
  return /^[\s\xef\xbb\xbf\xfe\xff]*(\{|\[\s*[[\]{])/.test(head.toString('latin1', 0, HEAD_BYTES).replaceAll('\0', ''));
}

function requireWithinLimit(head: Buffer, bytes: number): void {
  const limit = isJson(head) ? MAX_EXPORT_BYTES : MAX_TABLE_BYTES;
  if (bytes > limit)
    throw new CommandError(
      `The file is larger than the ${limit / 2 ** 20} MiB limit for ${isJson(head) ? 'JSON' : 'CSV or a workbook; split it'}.`,
    );
}

/** Measures first and keeps nothing, so that refusing takes no memory. */
async function gunzipWithinLimit(path: string): Promise<Buffer> {
  let head: Buffer | undefined;
  let bytes = 0;
  try {
    for await (const chunk of createReadStream(path).pipe(createGunzip({ chunkSize: 2 ** 18 }))) {
      const first: Buffer = head ?? chunk;
      head = first;
      bytes += chunk.length;
      requireWithinLimit(first, bytes);
    }
  } catch (error) {
    throw error instanceof CommandError
      ? error
      : new CommandError('The gzip file is damaged or cut short. Nothing was written.');
  }
  return gunzipSync(readFileSync(path));
}

export async function readContents(path: string, findings: Findings, encoding?: string): Promise<Contents> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new CommandError(`There is no file at ${path}.`);
  const head = await buffer(createReadStream(path, { end: HEAD_BYTES }));
  const isGzip = head.toString('hex', 0, 2) === '1f8b';
  if (!isGzip) requireWithinLimit(head, stats.size);
  const bytes = isGzip ? await gunzipWithinLimit(path) : readFileSync(path);
  if (bytes.length === 0) throw new CommandError('The file is empty.');
  if (bytes.toString('hex', 0, 4) === '504b0304')
    return { kind: 'workbook', texts: await (await import('./workbook.ts')).sheetsAsCsv(bytes, MAX_TABLE_BYTES) };
  return { kind: isJson(bytes) ? 'JSON' : 'CSV', texts: [toUtf8(bytes, findings, encoding)] };
}
