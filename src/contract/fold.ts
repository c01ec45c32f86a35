/** Lower case, without accents. */
export function fold(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().normalize('NFC');
}

export function wordsOf(search: string): string[] {
  return [...new Set(fold(search).split(/\s+/))].filter(Boolean);
}

/** Whether the texts hold every word of the search between them, in any order. */
export function holdsWords(search: string, ...texts: (string | null | undefined)[]): boolean {
  const folded = fold(texts.join(' '));
  return wordsOf(search).every((word) => folded.includes(word));
}

/** Letters that have no accent to take off. */
const SPELLED_OUT: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd' };

/** Compares, as plain text, in Spanish order: no case or accents, signs before digits before letters, Ñ after N. */
export function sortKey(name: string): string {
  return name
    .toLowerCase()
    .normalize('NFC')
    .split('ñ')
    .map((part) =>
      fold(part)
        .replace(/[^\p{L}\p{N}]/gu, ' ')
        .replace(/[^ -~]/g, (letter) => SPELLED_OUT[letter] ?? letter),
    )
    .join('n~');
}

export function sortedBy<T>(items: T[], nameOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: sortKey(nameOf(item)) }));
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ item }) => item);
}
