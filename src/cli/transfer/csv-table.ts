// Finds the table in a CSV file: its delimiter, its header and its rows.

import { CsvError, type Options, parse } from 'csv-parse/sync';
import { isEmail, spellingOf } from '../../contract/address.ts';
import { CommandError } from '../environment.ts';
import { type Findings, quote } from './dataset.ts';
import { type Column, readColumn } from './spellings.ts';

/** Empty cells are absent. */
export type Cells = Partial<Record<Column, string>>;

const DELIMITERS = [',', ';', '\t', '|'];
const DOS_END_OF_FILE = 0x1a;
const HEADER_SEARCH_LINES = 50;
/** How database dumps write an empty value. */
const NULLS = new Set(['NULL', '\\N']);

interface Header {
  delimiter: string;
  /** From 0. */
  line: number;
  offset: number;
  titles: string[];
}

function options(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    rtrim: false,
  };
}

function clean(cell: string): string {
  const value = cell
    .replace(/^[\s\u200B]+|(?<![\s\u200B])[\s\u200B]+$/g, '')
    .replaceAll('\u00A0', ' ')
    .normalize('NFC');
  return NULLS.has(value) ? '' : value;
}

function splitLine(line: string, delimiter: string): string[] {
  try {
    return parse(line, options(delimiter))[0]?.map(clean) ?? [];
  } catch {
    return [];
  }
}

/** The line and delimiter that name the most known columns, `email` among them. */
function findHeader(file: Buffer, findings: Findings): Header {
  const head = file.toString('utf8', 0, 100_000);
  const lines = [...head.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)].slice(0, HEADER_SEARCH_LINES);
  const known = ({ titles }: Header): number => titles.filter(readColumn).length;
  const candidates = lines.flatMap(({ 1: content = '', index: offset }, line) =>
    DELIMITERS.map((delimiter): Header => ({ delimiter, line, offset, titles: splitLine(content, delimiter) })),
  );
  const [header] = candidates
    .filter(({ titles }) => titles.some((title) => readColumn(title) === 'email'))
    .sort((a, b) => known(b) - known(a));
  if (!header)
    throw new CommandError(
      `No header with an "email" column was found in the first ${HEADER_SEARCH_LINES} lines. Nothing was written.`,
    );

  for (const { line, delimiter, titles } of candidates) {
    if (line < header.line && delimiter === header.delimiter && titles.some((cell) => isEmail(spellingOf(cell)))) {
      findings.warnings.push(`row ${line + 1}: holds an address but stands above the header, so it was not read`);
    }
  }
  return { ...header, offset: Buffer.byteLength(head.slice(0, header.offset)) };
}

function readColumns({ titles, line }: Header, findings: Findings): (Column | undefined)[] {
  const columns = titles.map(readColumn);
  for (const [index, title] of titles.entries()) {
    const first = columns.indexOf(columns[index]);
    if (!columns[index] && title) findings.warnings.push(`row ${line + 1}: unknown column ${quote(title)} is ignored`);
    if (columns[index] && first < index) {
      findings.faults.push(
        `row ${line + 1}: columns ${quote(titles[first] ?? '')} and ${quote(title)} both mean ${columns[index]}; keep one`,
      );
    }
  }
  return columns;
}

/** Calls `onRow` for each row with data, numbered as a spreadsheet numbers it. */
export function readTable(file: Buffer, findings: Findings, onRow: (cells: Cells, at: string) => void): void {
  const header = findHeader(file, findings);
  const columns = readColumns(header, findings);
  const width = header.titles.findLastIndex(Boolean) + 1;
  const untitled = new Set<number>();
  let row = header.line;

  function visit(record: string[]): null {
    const at = `row ${++row}`;
    const values = record.map(clean);
    const repeatsHeader = readColumn(values[columns.indexOf('email')] ?? '') === 'email';
    if (repeatsHeader && values.some((title, index) => readColumn(title) !== columns[index])) {
      findings.faults.push(`${at}: a second header with other columns; import each table from its own file`);
    }
    if (repeatsHeader || !values.some(Boolean)) return null;
    if (values.slice(width).some(Boolean)) {
      findings.faults.push(
        `${at}: has more cells than the header's ${width}; a value that holds ${JSON.stringify(header.delimiter)} needs quotes`,
      );
      return null;
    }
    if (values.length < width)
      findings.warnings.push(`${at}: has ${values.length} of ${width} cells; the rest are taken as empty`);
    const cells: Cells = {};
    for (const [index, value] of values.entries()) {
      const column = columns[index];
      if (value && column) cells[column] = value;
      if (value && !header.titles[index]) untitled.add(index + 1);
    }
    if (Object.keys(cells).length > 0) onRow(cells, at);
    else findings.warnings.push(`${at}: has values only in ignored columns`);
    return null;
  }

  try {
    parse(file.subarray(header.offset, file.at(-1) === DOS_END_OF_FILE ? -1 : undefined), {
      ...options(header.delimiter),
      on_record: visit,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The library's own message may quote a cell.
    findings.faults.push(
      `row ${row + 1}: a quotation mark is misplaced or never closed, so the rest of the file cannot be read`,
    );
  }
  for (const position of untitled) findings.warnings.push(`column ${position} has no title and is ignored`);
}
