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

/** Returns the candidate that `word` is probably a misspelling of, the start of, or a longer form of, or undefined if none is that close. */
export function closeMatch(word: string, candidates: readonly string[]): string | undefined {
  const fold = (text: string): string =>
    text
      .slice(0, 100)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const letters = (text: string): string => [...text].sort().join('');
  const typed = fold(word);
  const typedWords = word.split(/[\W_]+|(?<=[a-z])(?=[A-Z])/).map(fold);
  function isClose(candidate: string): boolean {
    const name = fold(candidate);
    const edits = distance(typed, name);
    const hasSwappedLetters = edits === 2 && letters(typed) === letters(name);
    const isAbbreviated = typed.length >= 4 && name.startsWith(typed);
    return edits <= name.length / 4 || hasSwappedLetters || isAbbreviated || typedWords.includes(name);
  }
  return nearest(word, candidates.filter(isClose))[0];
}

/** Suggests a close match if there is one, and otherwise gives the other advice. */
export function didYouMean(word: string, candidates: readonly string[], otherwise: string): string {
  const match = closeMatch(word, candidates);
  return match === undefined ? otherwise : `Did you mean "${match}"?`;
}
