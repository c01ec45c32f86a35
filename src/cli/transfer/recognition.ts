// Tells which system a table or a JSON file is from, and hands its records to that system's reader.

import { CommandError } from '../environment.ts';
import type { Header } from './csv-table.ts';
import { noHeader, possibleHeaders, readRows } from './csv-table.ts';
import type { Findings } from './dataset.ts';
import { quote } from './dataset.ts';
import type { Contents } from './files.ts';
import type { Entry } from './gather.ts';
import { walkJson, walkJsonLines } from './json.ts';
import { checkUnread, findOwnHeader, readOwnTable } from './own-table.ts';
import { stopIfHopeless } from './report.ts';
import { readColumn, readRole } from './spellings.ts';
import { firebaseTitles } from './systems/firebase.ts';
import { OWN_COLUMNS, recognise, SYSTEMS } from './systems/known.ts';
import type { Found, ReadOptions } from './systems/source.ts';
import { Fields, fieldName, fieldsOf } from './systems/source.ts';

export interface SourceOptions extends ReadOptions {
  encoding?: string;
  from?: string;
  empresa?: string;
  /** Simplified titles. */
  ignored: string[];
}

/** One file's way into the run. */
export interface Intake {
  options: SourceOptions;
  findings: Findings;
  onEntry: (entry: Entry) => void;
  onFound: (system: string, found: Found, at: string) => void;
}

function recordReader(
  { options, findings, onFound }: Intake,
  name: string,
): (entries: [string, unknown][], at: string) => void {
  const system = SYSTEMS.get(name);
  const seen = new Set([...(system?.knows ?? []), 'estado', 'empresa', 'rol'].map(fieldName));
  return (entries, at) => {
    const record = new Fields(entries, (message) => findings.faults.push(`${at}: ${message}`));
    const { person, row = record, ...found } = system?.read(record, options) ?? {};
    for (const title of person ? row.titles : []) {
      if (seen.has(fieldName(title))) continue;
      seen.add(fieldName(title));
      checkUnread(title, at, options.ignored, findings);
      if (['empresa', 'empresa_id', 'rol'].includes(readColumn(title) ?? ''))
        findings.warnings.push(
          `${at}: column ${quote(title)} is ignored; only "empresa" and "rol" add a company to this file`,
        );
    }
    // These three may be added to any system's file.
    if (person && row.flag('estado') === false) person.isShutOut = true;
    const [company, rol] = [person && row.text('empresa'), row.text('rol')];
    const added = company
      ? [{ person: person?.key ?? person?.email, name: company, isAdmin: readRole(rol ?? '') === 'admin' }]
      : [];
    onFound(name, { ...found, person, seats: added.length > 0 ? added : found.seats }, at);
    stopIfHopeless(findings);
  };
}

/** No other system has these titles, so such a table is Llavero's own, whatever else it holds. */
function isPlainlyOwn({ titles }: Header): boolean {
  const names = titles.map(fieldName);
  const hasOwnHash = titles.includes('password_hash') && !names.includes('securitystamp');
  return hasOwnHash || ['nombre', 'empresaid', 'nombrecomercial', 'tema'].some((name) => names.includes(name));
}

function foreignHeader(candidates: Header[], from?: string): [string, Header] | undefined {
  for (const candidate of candidates) {
    const implied = firebaseTitles(candidate.titles);
    const header = implied ? { ...candidate, titles: implied } : candidate;
    const name = recognise(
      new Fields(
        header.titles.map((title, index) => [title, header.firstRow[index]]),
        () => {},
      ),
      from,
    );
    if (name) return [name, header];
  }
  return undefined;
}

/** Gives what the table was taken for; undefined if it has no header. */
function readTable(text: Buffer, intake: Intake): string | undefined {
  const { options, findings } = intake;
  const candidates = possibleHeaders(text);
  const own = findOwnHeader(candidates);
  const told = own && options.from && options.from !== OWN_COLUMNS ? ([options.from, own] as const) : undefined;
  const mayBeForeign = options.from || !(own && isPlainlyOwn(own));
  const [name, header] = (mayBeForeign ? foreignHeader(candidates, options.from) : undefined) ?? told ?? [];
  if (name && header) {
    const read = recordReader(intake, name);
    readRows(text, header, findings, (values, at) => {
      // A row that was cut short may have lost its ban.
      if (values.length < header.titles.findLastIndex((title) => title && !title.startsWith('column ')) + 1)
        findings.faults.push(`${at}: has fewer cells than the header`);
      read(
        header.titles.map((title, index) => [title, values[index]]),
        at,
      );
    });
    return SYSTEMS.get(name)?.label;
  }
  if (own) readOwnTable(text, own, options.ignored, findings, intake.onEntry);
  return own && "Llavero's columns";
}

export function isForeignJson(keys: Set<string>): boolean {
  return !keys.has('formato') && ['users', 'realm', 'email', 'user_id', '_id', 'localId'].some((key) => keys.has(key));
}

export function readRecords(text: Buffer, keys: Set<string>, intake: Intake): string {
  let name: string | undefined;
  let read: ReturnType<typeof recordReader> | undefined;
  const onRecord = (record: unknown, at: string): void => {
    name ??=
      recognise(
        fieldsOf(record, () => {}),
        intake.options.from,
      ) ?? intake.options.from;
    if (!name || !SYSTEMS.has(name))
      throw new CommandError(
        'This JSON file is not a Llavero export, nor one of a known system. Name its system with --from.',
      );
    read ??= recordReader(intake, name);
    read(record instanceof Object ? Object.entries(record) : [], at);
  };
  if (keys.has('users') || keys.has('realm'))
    walkJson(text, ['$.users.*', '$.organizations.*'], (value, index, section) =>
      onRecord(value, `${section}[${index}]`),
    );
  else if (keys.size === 0) walkJson(text, ['$.*'], (value, index) => onRecord(value, `record ${Number(index) + 1}`));
  else walkJsonLines(text, (value, line) => onRecord(value, `line ${line}`));
  return SYSTEMS.get(name ?? '')?.label ?? 'JSON with no users';
}

export function readTables({ texts }: Contents, intake: Intake): string {
  for (const [index, text] of texts.entries()) {
    const takenFor = readTable(text, intake);
    if (!takenFor) continue;
    if (texts.slice(index + 1).some((other) => findOwnHeader(possibleHeaders(other))))
      intake.findings.warnings.push(
        `Only sheet ${index + 1} was read; a later one has addresses too, and needs a file of its own`,
      );
    return takenFor;
  }
  throw noHeader();
}
