// A table in Llavero's own columns, under any of their usual names.

import type { Cells } from './csv-row.ts';
import { readRow } from './csv-row.ts';
import type { Header } from './csv-table.ts';
import { readRows } from './csv-table.ts';
import type { Findings } from './dataset.ts';
import { quote } from './dataset.ts';
import type { Entry } from './gather.ts';
import type { Column } from './spellings.ts';
import { looksLikeStatus, readColumn, simplify } from './spellings.ts';

/** The line and delimiter that name the most known columns, `email` among them. */
export function findOwnHeader(candidates: Header[]): Header | undefined {
  const known = ({ titles }: Header): number => titles.filter(readColumn).length;
  return candidates
    .filter(({ titles }) => titles.some((title) => readColumn(title) === 'email'))
    .sort((a, b) => known(b) - known(a))[0];
}

/** A column that is not read, but may say who is banned, is a fault until the user says to ignore it. */
export function checkUnread(title: string, at: string, ignored: string[], findings: Findings): void {
  if (looksLikeStatus(title) && !ignored.includes(simplify(title)))
    findings.faults.push(
      `${at}: unknown column ${quote(title)} may say who must not log in; put that in an "estado" column, or pass --ignore-column ${quote(title)}`,
    );
}

function readColumns({ titles, line }: Header, ignored: string[], findings: Findings): (Column | undefined)[] {
  const at = `row ${line + 1}`;
  const columns = titles.map((title) => (ignored.includes(simplify(title)) ? undefined : readColumn(title)));
  for (const [index, title] of titles.entries()) {
    const first = columns.indexOf(columns[index]);
    if (columns[index] && first < index)
      findings.faults.push(
        `${at}: columns ${quote(titles[first] ?? '')} and ${quote(title)} both mean ${columns[index]}; keep one`,
      );
    if (columns[index] || !title || ignored.includes(simplify(title))) continue;
    checkUnread(title, at, ignored, findings);
    if (!looksLikeStatus(title)) findings.warnings.push(`${at}: unknown column ${quote(title)} is ignored`);
  }
  return columns;
}

export function readOwnTable(
  file: Buffer,
  header: Header,
  ignored: string[],
  findings: Findings,
  onEntry: (entry: Entry) => void,
): void {
  const columns = readColumns(header, ignored, findings);
  const width = header.titles.findLastIndex(Boolean) + 1;
  readRows(file, header, findings, (values, at) => {
    if (values.length < width)
      findings.warnings.push(`${at}: has ${values.length} of ${width} cells; the rest are taken as empty`);
    const cells: Cells = {};
    for (const [index, value] of values.entries()) {
      const column = columns[index];
      if (value && column) cells[column] = value;
    }
    if (!cells.email) return void findings.warnings.push(`${at}: has no address, and is skipped`);
    onEntry({ ...readRow(cells, (message) => findings.faults.push(`${at}: ${message}`)), at });
    if (!cells.empresa && !cells.empresa_id && (cells.rol || cells.nombre_comercial))
      findings.warnings.push(`${at}: names no company, so its rol and nombre_comercial are ignored`);
  });
}
