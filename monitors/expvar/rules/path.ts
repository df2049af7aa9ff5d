// Compiles the text of a path into segments.
import { RE2JS } from 're2js';
import { memoText } from '../../../src/collections/memo.ts';
import { ALL, ANY, type Segment } from './segment.ts';
import { isStandardPath, parseStandardPath } from './standard-path.ts';

interface RawSegment {
  /** Where it starts in the path. */
  start: number;
  /** The text without escapes. */
  text: string;
  /** The text as a regular expression. */
  source: string;
  special: boolean;
}

const SPECIAL = '*+?[({|^$';

function split(path: string, separator: string): RawSegment[] {
  let raw: RawSegment = { start: 0, text: '', source: '', special: false };
  const rawSegments = [raw];
  for (let index = 0; index < path.length; index++) {
    if (path.startsWith(separator, index)) {
      rawSegments.push((raw = { start: index + separator.length, text: '', source: '', special: false }));
      index += separator.length - 1;
      continue;
    }
    const escaped = path[index] === '\\' && index + 1 < path.length;
    const character = path.charAt(escaped ? ++index : index);
    // Escaping is the only way to write a separator or a backslash in a pattern, so both keep their regex meaning.
    const quoted = escaped && character !== '\\' && !separator.startsWith(character);
    raw.text += character;
    raw.source += quoted ? RE2JS.quote(character) : character;
    raw.special ||= character === '\\' || (!escaped && SPECIAL.includes(character));
  }
  return rawSegments;
}

// Rules with the same pattern share one segment, and so share its cached matches.
const patternSegment = memoText((raw: string): Segment => {
  const [text = '', source = ''] = JSON.parse(raw) as string[];
  const pattern = RE2JS.compile(source);
  return {
    kind: 'pattern',
    text,
    matches: memoText((key) => pattern.test(key), 2000),
    instructions: pattern.programSize(),
  };
});

function compileSegment({ text, source, special }: RawSegment): Segment {
  if (source === '*') return ANY;
  if (source === '**') return ALL;
  try {
    if (special) return patternSegment(JSON.stringify([text, source]));
  } catch {
    // Text that is not valid RE2 is a plain key.
  }
  return { kind: 'plain', text, index: /^\d+$/.test(text) ? Number(text) : undefined };
}

export function compilePath(path: string, separator: string): Segment[] {
  return isStandardPath(path) ? parseStandardPath(path).segments : split(path, separator).map(compileSegment);
}

/** Makes a pattern of each plain segment, so that `hits` becomes `(hits)`, which also matches `hits_failed`. */
export function withPatternSegments(path: string, separator: string): string {
  const rawSegments = split(path, separator);
  const segments = rawSegments.map((raw, index) => {
    const next = rawSegments[index + 1];
    const typed = path.slice(raw.start, next && next.start - separator.length);
    return raw.special ? typed : `(${typed})`;
  });
  return segments.join(separator);
}

/** The path of a dimension, which may also be the root. */
export function compilePrefix(path: string, separator: string): Segment[] {
  return path === '$' ? [] : compilePath(path, separator);
}

export function pathProblem(path: string, separator: string): string | undefined {
  if (isStandardPath(path)) return parseStandardPath(path).problem;
  const segments = compilePath(path, separator);
  if (segments.some(({ text }) => text === ''))
    return 'has an empty segment. Escape a separator that is part of a key.';
  if (segments.slice(0, -1).includes(ALL)) return 'has "**" before its end. Use "*" for one level.';
}

/** Returns the segment that matches only this key, with `.` as the separator. */
export function escapeKey(key: string): string {
  return Array.from(key, (character) => (`${SPECIAL}.\\`.includes(character) ? `\\${character}` : character)).join('');
}
