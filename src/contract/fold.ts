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
