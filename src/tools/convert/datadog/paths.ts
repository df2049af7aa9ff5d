// Converts a path of Datadog's check, whose segments are Python's regular expressions, into a rule's path.
import { compilePath } from '../../../../monitors/expvar/index.ts';

export interface PathSegment {
  /** The segment as it is written in a rule whose `pathSeparator` is `/`. */
  readonly text: string;
  /** The one key that it takes, unless it is a pattern. */
  readonly key?: string;
  readonly matches: (key: string) => boolean;
}

/** Python's classes cover all of Unicode, and Go's only ASCII. */
const CLASSES: Record<string, string | undefined> = {
  d: '\\p{Nd}',
  w: '\\pL\\pN_',
  s: '\\s\\v\\x1c-\\x1f\\x85\\pZ',
};
const REPEATED_ANCHOR = /(?:[$^]|\\[AZ])(?:[*+?]|\{[\d,]+\})/;
const ESCAPE = /\\./;
const CHARACTER_CLASS = /\[(?:(?:\^|(?!\^))(?:\\.|[^\\])(?:\\.|[^\]\\])*\])?/;
const OPEN_REPEAT = /\{,\d*\}/;
const SPECIAL_GROUP = /\(\?(?!:|P<|[i-]+:)/;
/** The parts of a pattern that Python and Go may read differently. */
const TOKEN = new RegExp(
  [REPEATED_ANCHOR, ESCAPE, CHARACTER_CLASS, OPEN_REPEAT, SPECIAL_GROUP].map(({ source }) => source).join('|'),
  'gs',
);
/** Python refuses a range that starts or ends with a class, such as [\s-z]. */
const RANGE_OF_CLASS = /\\[dws]-[^\]]|[^[^]-\\[dws]/;
/** Go reads these escapes as Python does. */
const SHARED_ESCAPE = /^\\([Aafnrtvx]|[^A-Za-z\d])$/;

/** Returns nothing if Python refuses the pattern, or if Go has no way to say the same. */
function inGoSyntax(pattern: string): string | undefined {
  let isPossible = true;
  function shared(token: string): string {
    isPossible &&= SHARED_ESCAPE.test(token);
    return token;
  }
  const inClass = (token: string): string => (token === '[' ? '\\[' : (CLASSES[token.charAt(1)] ?? shared(token)));
  const translated = pattern.replace(TOKEN, (token) => {
    if (/^\[./s.test(token) && !RANGE_OF_CLASS.test(token)) return `[${token.slice(1).replace(/\\.|\[/gs, inClass)}`;
    if (token.startsWith('{')) return `{0${token.slice(1)}`;
    if (token === '\\Z') return '\\z';
    const members = CLASSES[token.charAt(1).toLowerCase()];
    return members ? `[${/[A-Z]/.test(token) ? '^' : ''}${members}]` : shared(token);
  });
  return isPossible ? translated : undefined;
}

export const segmentForKey = (key: string): PathSegment => ({ text: key, key, matches: (other) => other === key });

function segmentFor(given: string, position: number): PathSegment | undefined {
  // A plain 01 would also pick the index 1.
  if (/^(?!0\d+$)[\p{L}\d_ -]+$/u.test(given)) return segmentForKey(given);
  // At the top level, * passes over memstats.
  if (position > 0 && given === '.*') return { text: '*', matches: () => true };
  const pattern = inGoSyntax(`^${given}$`)?.replaceAll('\\', '\\\\');
  if (pattern === undefined || compilePath(pattern, '/')[0]?.kind !== 'pattern') return undefined;
  // Datadog adds no group, so hits|misses takes hits_failed. It matches from the start, so near_misses is not taken.
  const text = pattern.replace(/^\^(.*\|.*)$/s, '^(?:$1)');
  const [segment] = compilePath(text, '/');
  return segment?.kind === 'pattern' ? { text, matches: segment.matches } : undefined;
}

/** Returns nothing if one of the patterns cannot be converted. */
export function segmentsOf(path: string): PathSegment[] | undefined {
  const segments = path.split('/').map(segmentFor);
  return segments.every((segment) => segment !== undefined) ? segments : undefined;
}
