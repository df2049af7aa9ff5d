// Compiles the text of a path into segments.
import { RE2JS } from 're2js';

export type Segment = { readonly text: string } & (
  | { readonly kind: 'plain'; readonly index: number | undefined }
  | { readonly kind: 'any' | 'all' }
  | { readonly kind: 'pattern'; readonly pattern: RE2JS }
);

interface Piece {
  /** Without escapes. */
  text: string;
  /** As a regular expression. */
  source: string;
  special: boolean;
}

const SPECIAL = '*+?[({|^$';

function split(path: string, separator: string): Piece[] {
  let piece: Piece = { text: '', source: '', special: false };
  const pieces = [piece];
  for (let index = 0; index < path.length; index++) {
    if (path.startsWith(separator, index)) {
      pieces.push((piece = { text: '', source: '', special: false }));
      index += separator.length - 1;
      continue;
    }
    const escaped = path[index] === '\\' && index + 1 < path.length;
    const character = path.charAt(escaped ? ++index : index);
    // An escaped separator or backslash is how a pattern gets one, so those two keep their meaning in it.
    const quoted = escaped && character !== '\\' && !separator.startsWith(character);
    piece.text += character;
    piece.source += quoted ? RE2JS.quote(character) : character;
    piece.special ||= character === '\\' || (!escaped && SPECIAL.includes(character));
  }
  return pieces;
}

function compileSegment({ text, source, special }: Piece): Segment {
  if (source === '*') return { kind: 'any', text };
  if (source === '**') return { kind: 'all', text };
  try {
    if (special) return { kind: 'pattern', text, pattern: RE2JS.compile(source) };
  } catch {
    // Text that is not valid RE2 is a plain key.
  }
  return { kind: 'plain', text, index: /^\d+$/.test(text) ? Number(text) : undefined };
}

export function compilePath(path: string, separator: string): Segment[] {
  return split(path, separator).map(compileSegment);
}

/** How many leading segments two paths have in common. */
export function sharedLength(a: readonly Segment[], b: readonly Segment[]): number {
  const differs = a.findIndex(({ kind, text }, index) => kind !== b[index]?.kind || text !== b[index].text);
  return differs < 0 ? a.length : differs;
}

/** The segment that matches just this key, with `.` as the separator. */
export function escapeKey(key: string): string {
  return Array.from(key, (character) => (`${SPECIAL}.\\`.includes(character) ? `\\${character}` : character)).join('');
}
