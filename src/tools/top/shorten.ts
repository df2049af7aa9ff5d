// Shortens text for a terminal.
import { groupBy } from '../../collections/group-by.ts';
import { printable } from '../../text/printable.ts';

const MAX_PINS = 6;
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/gu;

/** The number of columns that the text takes. East Asian characters and emoji take two. */
export const widthOf = (text: string): number => text.replace(WIDE, '..').length;

/** Cuts the end off a text that is wider than `width`. */
export function truncate(text: string, width: number): string {
  const whole = printable(text);
  if (widthOf(whole) <= width) return whole;
  let kept = '';
  for (const character of whole) {
    if (widthOf(kept + character) >= width) break;
    kept += character;
  }
  return width < 1 ? '' : `${kept}…`;
}

/** Keeps each of the wanted parts that still fits, in order of preference, and puts an ellipsis in each gap. */
function keep(parts: readonly string[], wanted: readonly number[], width: number): string {
  const isGap = parts.map(() => true);
  let used = 1;
  for (const index of wanted) {
    const ellipses = Number(isGap[index - 1] ?? false) + Number(isGap[index + 1] ?? false) - 1;
    const cost = widthOf(parts[index] ?? '') + ellipses;
    if (used + cost > width) continue;
    used += cost;
    isGap[index] = false;
  }
  return parts.map((part, index) => (!isGap[index] ? part : isGap[index - 1] ? '' : '…')).join('');
}

/** Splits a name after each run of punctuation, and before each capitalised word. A hash or a UUID is one word. */
const wordsOf = (name: string): string[] =>
  name.match(/[\da-f][\da-f-]{15,}[^\p{L}\d]*|\p{Lu}*[^\p{Lu}\p{P}\p{Z}]*[\p{P}\p{Z}]*/gu)?.filter(Boolean) ?? [];

function countsOf(keys: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

/** For each word, the rest of the name. Two names that share one of these differ in that word alone. */
const surroundingsOf = (words: readonly string[]): string[] =>
  words.map((_, index) => `${words.slice(0, index).join('')}\n${words.slice(index + 1).join('')}`);

/** A few characters are enough to recognise a long id. */
const abridged = (word: string): string => word.replace(/^(.{4}).{2,}(.{5})$/u, '$1…$2');

interface Name {
  readonly whole: string;
  readonly words: readonly string[];
  /** The positions of the words, with the most telling first. */
  readonly ranked: readonly number[];
  /** The words that proved necessary to tell this name from another. They come before all others. */
  readonly pinned: number[];
  text: string;
}

/** Prefers a last word that varies, then words that alone tell a name from another, and then words that few names have. */
function rankedNames(wholes: readonly string[]): Name[] {
  const split = wholes.map(wordsOf);
  const surroundings = split.map(surroundingsOf);
  const wordCounts = countsOf(split.flatMap((words) => [...new Set(words)]));
  const twinCounts = countsOf(surroundings.flat());
  return split.map((words, row) => {
    const ranked = words
      .map((word, index) => {
        const count = wordCounts.get(word) ?? 0;
        const isTelling = (twinCounts.get(surroundings[row]?.[index] ?? '') ?? 0) > 1;
        const asLast = index < words.length - 1 ? 0 : count < wholes.length ? 3 : 1;
        return { index, count, rank: (isTelling ? 2 : 0) + asLast };
      })
      .sort((a, b) => b.rank - a.rank || a.count - b.count || b.index - a.index)
      .map(({ index }) => index);
    return { whole: words.join(''), words, ranked, pinned: [], text: '' };
  });
}

function byWords({ whole, words, ranked, pinned }: Name, width: number): string {
  if (widthOf(whole) <= width) return whole;
  const longestWord = Math.max(width / 2, Math.min(width - 2, 15));
  const parts = words.map((word) => (widthOf(word) > longestWord ? abridged(word) : word));
  const text = keep(parts, [...new Set([...pinned, ...ranked])], width);
  return text === '…' ? truncate(whole, width) : text;
}

/** For each name, the positions of the characters at which it parts from the other names. */
function forksOf(names: readonly (readonly string[])[]): Map<readonly string[], number[]> {
  const forks = new Map(names.map((name) => [name, [] as number[]]));
  let groups = [names];
  for (let position = 0; groups.length > 0; position++) {
    groups = groups.flatMap((group) => {
      const branches = groupBy(group, (name) => name[position]);
      if (branches.length > 1) for (const name of group) forks.get(name)?.push(position);
      return branches.filter((branch) => branch.length > 1 && branch[0]?.[position] !== undefined);
    });
  }
  return forks;
}

/** Keeps the characters around the places where the names differ, for names that whole words cannot tell apart. */
function byCharacters(names: readonly string[], width: number): string[] {
  return Array.from(forksOf(names.map((name) => [...name])), ([characters, forks]) => {
    const distances = characters.map((_, index) => Math.min(...forks.map((fork) => Math.abs(fork - index))));
    const wanted = [...characters.keys()].sort((a, b) => (distances[a] ?? 0) - (distances[b] ?? 0) || b - a);
    return keep(characters, wanted, width);
  });
}

/** Returns the groups of names that are shown alike. */
const lookalikes = (names: readonly Name[]): Name[][] =>
  groupBy(names, ({ text }) => text).filter((group) => group.length > 1);

/** A word that is common among all names can still be what tells a few apart, so each round pins one more such word. */
function shortened(wholes: readonly string[], width: number): Map<string, string> {
  const names = rankedNames(wholes);
  for (const name of names) name.text = byWords(name, width);
  for (let round = 0; round < MAX_PINS; round++) {
    for (const group of lookalikes(names)) {
      const counts = countsOf(group.flatMap(({ words }) => [...new Set(words)]));
      for (const name of group) {
        const { words, ranked, pinned } = name;
        const telling = ranked.find((at) => !pinned.includes(at) && counts.get(words[at] ?? '') !== group.length);
        if (telling === undefined) continue;
        pinned.push(telling);
        name.text = byWords(name, width);
      }
    }
  }
  for (const group of lookalikes(names)) {
    const texts = byCharacters(
      group.map(({ whole }) => whole),
      width,
    );
    for (const [index, name] of group.entries()) name.text = texts[index] ?? '';
  }
  return new Map(names.map(({ whole, text }) => [whole, text]));
}

/**
 * Shortens each name to the width, and keeps the words that tell it from the others. A name that fits stays whole.
 * Names that would still look alike end in a number, such as `#2`.
 */
export function shortNames(names: readonly string[], width: number): Map<string, string> {
  const short = shortened([...new Set(names.map(printable))], width);
  const shown = new Map(names.map((name) => [name, short.get(printable(name)) ?? '']));
  for (const name of names) if (widthOf(printable(name)) <= width) shown.set(name, printable(name));
  const taken = new Set(shown.values());
  let number = 0;
  for (const group of groupBy([...shown.keys()], (name) => shown.get(name))) {
    if (group.length === 1) continue;
    for (const name of group.filter((one) => shown.get(one) !== one).sort()) {
      let text: string;
      do {
        const mark = `#${++number}`;
        text = truncate(shown.get(name) ?? '', width - mark.length) + mark;
      } while (taken.has(text));
      if (widthOf(text) <= width) shown.set(name, text);
      taken.add(text);
    }
  }
  return shown;
}
