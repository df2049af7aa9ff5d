import { distance } from 'fastest-levenshtein';

/** The candidates most like `word`, best first. */
export function nearest(word: string, candidates: readonly string[], count = 1): string[] {
  const fold = (text: string): string => text.slice(0, 100).toLowerCase();
  const wanted = fold(word);
  const gap = (text: string): number => distance(wanted, text) - (text.includes(wanted) ? text.length / 2 : 0);
  return candidates
    .map((candidate) => ({ candidate, gap: gap(fold(candidate)) }))
    .sort((a, b) => a.gap - b.gap)
    .slice(0, count)
    .map(({ candidate }) => candidate);
}
