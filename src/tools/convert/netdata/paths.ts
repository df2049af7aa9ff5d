// netdata joins nested keys with dots before it looks one up, so each dot may be part of a key or lie between two keys.
import type { Section } from '../section.ts';

/** Each dot doubles the number of rules. */
const MOST_DOTS = 4;

/** The longest key comes first. If a payload has two, Go prints that one last, and so netdata takes it. */
function groupingsOf(words: readonly string[], mostKeys: number): string[][] {
  const whole = [words.join('.')];
  if (mostKeys === 1) return [whole];
  const cuts = words.map((_, index) => index).slice(1);
  const nested = cuts
    .reverse()
    .flatMap((cut) =>
      groupingsOf(words.slice(cut), mostKeys - 1).map((rest) => [words.slice(0, cut).join('.'), ...rest]),
    );
  return [whole, ...nested];
}

function pathOf(keys: readonly string[]): string {
  if (keys.every((key) => /^[\w./-]+$/.test(key))) return keys.map((key) => key.replaceAll('.', '\\.')).join('.');
  return `$${keys.map((key) => `[${JSON.stringify(key)}]`).join('')}`;
}

/** Returns the paths at which netdata would find the key. */
export function pathsFor(source: Section, key: string): string[] {
  const words = key.split('.');
  if (words[0] === 'memstats') {
    source.note('is left out: netdata hid memstats from extra_charts. See docs/metrics.md for the standard metrics.');
    return [];
  }
  if (words.slice(1).some((word) => /^\d+$/.test(word)))
    source.note('has a number, which now also picks an element of an array. netdata never entered an array.');
  if (words.length <= MOST_DOTS + 1) return groupingsOf(words, Infinity).map(pathOf);
  source.note(
    'has too many dots to try every nesting. It is read as one key, as two keys, and with a key for each word. Add any other path yourself.',
  );
  return [...groupingsOf(words, 2), words].map(pathOf);
}
