import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { fold } from '../../contract/fold.ts';

/** Latin with its extensions, Greek and Cyrillic. */
const ALPHABETS = [
  [0x41, 0x24f],
  [0x386, 0x45f],
  [0x1e00, 0x1eff],
] as const;

let spellings: Map<string, string> | undefined;

function spellingsByLetter(): Map<string, string> {
  const found = new Map<string, string>();
  for (const [first, last] of ALPHABETS) {
    for (let code: number = first; code <= last; code++) {
      const letter = String.fromCodePoint(code);
      if (/\p{L}/u.test(letter)) found.set(fold(letter), (found.get(fold(letter)) ?? '') + letter);
    }
  }
  return found;
}

function anySpellingOf(character: string): string {
  spellings ??= spellingsByLetter();
  const letters = spellings.get(character);
  if (letters) return `[${letters}]`;
  return '*?['.includes(character) ? `[${character}]` : character;
}

/**
 * Whether any of the columns contains `q`, ignoring case and accents. SQLite folds ASCII only, so other text is
 * matched by a GLOB that lists every spelling of each letter. That spares a folded copy of each column.
 */
export function matches(q: string | undefined, ...columns: SQLWrapper[]): SQL {
  if (!q) return sql`1`;
  const folded = fold(q);
  const pattern = `*${[...folded].map(anySpellingOf).join('')}*`;
  const tests = columns.map(
    (column) => sql`iif(length(${column}) = length(cast(${column} as blob)),
      instr(lower(${column}), ${folded}), ${column} glob ${pattern})`,
  );
  return sql`(${sql.join(tests, sql` or `)})`;
}
