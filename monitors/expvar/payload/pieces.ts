// Parsed whole, a large body would take many times its size in memory, and hold up every other target. So each of its
// large objects and arrays is given as an empty stand-in, whose members are parsed a piece at a time.
import { randomUUID } from 'node:crypto';
import { type Container, type Json, type JsonObject, type Key, parsePayload } from './json.ts';
import type { Outline } from './outline.ts';

export interface Piece {
  readonly members: Container;
  /** Of an array, the index of the first. */
  readonly offset: number;
}

const standIns = new WeakMap<Container, Pieces>();

/** Nothing, unless the value is a stand-in. */
export const piecesOf = (value: Container): Pieces | undefined => standIns.get(value);

/** As encoding/json writes it. */
const goEscaped = (json: string): string =>
  json.replace(/[<>&\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

function fill(node: Container, marks: ReadonlyMap<Json, Container>): void {
  for (const [key, value] of Object.entries(node)) {
    const standIn = marks.get(value);
    if (standIn) Object.defineProperty(node, key, { value: standIn });
    else if (typeof value === 'object' && value !== null) fill(value, marks);
  }
}

export class Pieces {
  readonly standIn: Container;
  /** The number of members. */
  readonly length: number;
  readonly #body: Buffer;
  readonly #outline: Outline;
  readonly #keepsDigits: boolean;
  readonly #censor: ((members: JsonObject) => void) | undefined;
  readonly #found = new Map<Key, Json | undefined>();

  constructor(body: Buffer, outline: Outline, keepsDigits: boolean, censor?: (members: JsonObject) => void) {
    [this.#body, this.#outline, this.#keepsDigits, this.#censor] = [body, outline, keepsDigits, censor];
    this.length = outline.cuts.at(-1)?.members ?? 0;
    this.standIn = outline.isArray ? [] : {};
    standIns.set(this.standIn, this);
  }

  get count(): number {
    return this.#outline.cuts.length - 1;
  }

  /** Parses it anew. One that is beyond repair has no members. */
  piece(index: number): Piece {
    const { isArray, cuts, holes } = this.#outline;
    const marks = new Map<Json, Container>();
    const [first, end] = this.#bounds(index);
    let [text, at] = ['', first];
    for (const { start, end: after, content } of holes.filter(({ start }) => start >= first && start < end)) {
      const mark = typeof content === 'string' ? '' : randomUUID();
      if (typeof content !== 'string') marks.set(mark, new Pieces(this.#body, content, this.#keepsDigits).standIn);
      text += this.#body.toString('utf8', at, start) + (typeof content === 'string' ? content : `"${mark}"`);
      at = after;
    }
    text += this.#body.toString('utf8', at, end);
    let members: Container;
    try {
      const parsed = parsePayload(isArray ? `{"":[${text}]}` : `{\n${text.trim()}\n}`, this.#keepsDigits);
      this.#censor?.(parsed);
      members = isArray ? (parsed[''] as Json[]) : parsed;
    } catch {
      members = isArray ? [] : {};
    }
    if (marks.size > 0) fill(members, marks);
    return { members, offset: cuts[index]?.members ?? 0 };
  }

  /** Parses only the pieces that may hold it. */
  member(key: Key): Json | undefined {
    if (!this.#found.has(key)) this.#found.set(key, this.#search(key));
    return this.#found.get(key);
  }

  #bounds(index: number): [start: number, end: number] {
    const { cuts } = this.#outline;
    return [(cuts[index]?.at ?? 0) + 1, cuts[index + 1]?.at ?? 0];
  }

  #search(key: Key): Json | undefined {
    if (typeof key === 'number') {
      const { members, offset } = this.piece(this.#outline.cuts.findLastIndex(({ members }) => members <= key));
      return (members as Json[])[key - offset];
    }
    const spellings = [...new Set([JSON.stringify(key), goEscaped(JSON.stringify(key))])];
    for (let index = this.count - 1; index >= 0; index--) {
      const bytes = this.#body.subarray(...this.#bounds(index));
      if (!spellings.some((spelling) => bytes.includes(spelling))) continue;
      const { members } = this.piece(index);
      if (Object.hasOwn(members, key)) return (members as JsonObject)[key];
    }
  }
}

/** The number of elements or keys. */
export function lengthOf(value: Container): number {
  return piecesOf(value)?.length ?? (Array.isArray(value) ? value : Object.keys(value)).length;
}
