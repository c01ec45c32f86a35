// An .xlsx file's sheets as CSV, so that they take the same path as any table.

import { Unzip, UnzipInflate, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { CommandError } from '../environment.ts';
import { overLimit } from './json.ts';

/** Small, because deflate can grow a slice a thousandfold. */
const SLICE_BYTES = 4096;
const MAX_PARTS = 2000;
/** The reader fills in every empty cell up to the farthest one. */
const MAX_CELLS = 10_000_000;

/** Counts what really comes out, whatever the archive says of itself. */
function inflateWithin(archive: Buffer, maxBytes: number): Map<string, Buffer> {
  const parts = new Map<string, Uint8Array[]>();
  let bytes = 0;
  const unzip = new Unzip((file) => {
    if (!/\.(xml|rels)$/.test(file.name)) return;
    const pieces: Uint8Array[] = [];
    if (parts.set(file.name, pieces).size > MAX_PARTS) throw overLimit(`more than ${MAX_PARTS} parts`);
    file.ondata = (error, piece) => {
      if (error) throw error;
      bytes += piece.length;
      if (bytes > maxBytes) throw overLimit(`more than ${maxBytes / 2 ** 20} MiB once unzipped`);
      pieces.push(piece);
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let start = 0; start < archive.length; start += SLICE_BYTES)
    unzip.push(archive.subarray(start, start + SLICE_BYTES), start + SLICE_BYTES >= archive.length);
  return new Map([...parts].map(([name, pieces]) => [name, Buffer.concat(pieces)]));
}

function cellsSpanned(xml: Buffer): number {
  let [columns, rows] = [1, 0];
  for (const [, letters = '', row] of xml.toString('latin1').matchAll(/\sr\s*=\s*["']([A-Za-z]*)(\d+)["']/g)) {
    columns = Math.max(
      columns,
      [...letters].reduce((column, letter) => column * 26 + Number.parseInt(letter, 36) - 9, 0),
    );
    rows = Math.max(rows, Number(row));
  }
  return columns * rows;
}

function csvCell(value: unknown): string {
  return `"${(value instanceof Date ? value.toISOString() : String(value ?? '')).replaceAll('"', '""')}"`;
}

export async function sheetsAsCsv(archive: Buffer, maxBytes: number): Promise<Buffer[]> {
  try {
    const parts = inflateWithin(archive, maxBytes);
    if ([...parts.values()].reduce((cells, xml) => cells + cellsSpanned(xml), 0) > MAX_CELLS)
      throw overLimit(`more than ${MAX_CELLS} cells, empty ones included`);
    // Packed again, so that the reader sees only what was measured.
    const sheets = await readWorkbook(Buffer.from(zipSync(Object.fromEntries(parts), { level: 0 }).buffer));
    // A shared string is stored once, however many cells repeat it.
    let characters = 0;
    const line = (row: unknown[]): string => {
      const cells = row.map(csvCell);
      characters += cells.reduce((sum, cell) => sum + cell.length, 0);
      if (characters > maxBytes) throw overLimit(`more than ${maxBytes / 2 ** 20} MiB of text`);
      return cells.join(',');
    };
    return sheets.map(({ data }) => Buffer.from(data.map(line).join('\n')));
  } catch (error) {
    throw error instanceof CommandError
      ? error
      : new CommandError('This archive is not a whole .xlsx spreadsheet. Nothing was written.');
  }
}
