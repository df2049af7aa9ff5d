// Writes a path segment that matches the given keys and no others.
import { groupBy } from '../../../collections/group-by.ts';
import { escapeKey } from '../../../../monitors/expvar/toolkit.ts';
import { kindByName } from './words.ts';

/** Quotes a key for use inside a pattern, where an escaped dot still matches any character. */
const quoted = (key: string): string =>
  key.replace(/[*+?[({|^$)\]}]/g, '\\$&').replace(/\.|\\(?![*+?[({|^$)\]}])/g, '\\.');

const anyOf = (texts: readonly string[]): string =>
  texts.length > 1 ? `(${texts.map(quoted).join('|')})` : quoted(texts[0] ?? '');

const endingOf = (key: string): string => /([._-][a-z]+|[A-Z][a-z]+)$/.exec(key)?.[0] ?? '';

/** A pattern also takes later keys, so its ending must show the type by itself. `_count` and `_bytes` do not. */
const showsCounter = (ending: string): boolean => kindByName([`thing${ending}`])?.kind === 'counter';

/** If these are the only keys in `all` that end in a word such as `_total`, the segment matches that ending. */
export function segmentFor(keys: readonly string[], all?: readonly string[]): string {
  if (keys.length === 1) return escapeKey(keys[0] ?? '');
  const wanted = new Set(keys);
  // In a pattern a dot matches any character, so keys with other punctuation count as having the same ending.
  const wordOf = (key: string): string => endingOf(key).replace(/^[._-]/, '');
  const otherEndings = new Set(all?.filter((key) => !wanted.has(key)).map(wordOf));
  const endings = new Set(
    groupBy(all ? keys : [], endingOf).flatMap(({ 0: key = '', length }) =>
      length > 2 && showsCounter(endingOf(key)) && !otherEndings.has(wordOf(key)) ? endingOf(key) : [],
    ),
  );
  const others = keys.filter((key) => !endings.has(endingOf(key)));
  return [others.length > 0 && `^${anyOf(others)}$`, endings.size > 0 && `${anyOf([...endings])}$`]
    .filter(Boolean)
    .join('|');
}
