// Shortens text for a terminal.
import { groupBy } from '../../group-by.ts';
import { printable } from '../../text/printable.ts';

/** Cuts the text to a width, and keeps `prefixLength` characters before the cut. */
export function truncate(text: string, width: number, prefixLength = width - 1): string {
  const characters = [...printable(text)];
  if (characters.length <= width) return characters.join('');
  const tail = characters.slice(characters.length - (width - 1 - prefixLength));
  return width < 1 ? '' : `${characters.slice(0, prefixLength).join('')}…${tail.join('')}`;
}

/** Splits a name after each run of punctuation, and before each capitalised word. A hash or a UUID is one word. */
const wordsOf = (name: string): string[] =>
  name.match(/[\da-f][\da-f-]{15,}[^\p{L}\d]*|\p{Lu}*[^\p{Lu}\p{P}\p{Z}]*[\p{P}\p{Z}]*/gu)?.filter(Boolean) ?? [];

/** Leaves out the words that the most names share, until the name fits. Among equals, those near the middle go first. */
function withoutCommonWords(name: string, width: number, wordCounts: ReadonlyMap<string, number>): string {
  const words = wordsOf(name);
  const order = words
    .map((word, index) => ({
      index,
      count: wordCounts.get(word) ?? 0,
      offCentre: Math.abs(index - words.length * 0.4),
    }))
    .sort((a, b) => b.count - a.count || a.offCentre - b.offCentre);
  const text = (): string => words.join('').replace(/\u2026+/g, '…');
  // A few characters are enough to recognise a long id.
  for (const [index, word] of words.entries())
    if (text().length > width && word.length > width / 2) words[index] = truncate(word, 10, 4);
  for (const { index } of order.slice(0, -1)) if (text().length > width) words[index] = '…';
  return truncate(text(), width, Math.floor(width / 3));
}

/** Shortens each name to the width, and keeps the words that tell it from the others. */
export function shortNames(names: readonly string[], width: number): Map<string, string> {
  const wordCounts = new Map<string, number>();
  for (const name of names)
    for (const word of new Set(wordsOf(name))) wordCounts.set(word, (wordCounts.get(word) ?? 0) + 1);
  const short = new Map(names.map((name) => [name, withoutCommonWords(name, width, wordCounts)]));
  // A word that is common among all names can still be what tells these few apart.
  for (const group of groupBy(names, (name) => short.get(name))) {
    if (group.length > 1 && group.length < names.length)
      for (const [name, text] of shortNames(group, width)) short.set(name, text);
  }
  return short;
}
