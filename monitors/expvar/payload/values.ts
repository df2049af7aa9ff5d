// The reader's output: a list of where each value begins in a body. A value is decoded only when it is asked for.
import { Fingerprint, mix, viewOf } from './fingerprint.ts';
import {
  afterBareText,
  afterCommas,
  afterNumber,
  afterSpace,
  afterString,
  endsValue,
  isDigit,
  unescaped,
} from './tokens.ts';
import { BACKSLASH, QUOTE, ZERO } from './tokens.ts';

/** The position of a value in the list. In bodies of equal shape, the same node refers to the corresponding value. */
export type Node = number;

export const ROOT: Node = 0;

/** A value that cannot be read, such as `NaN`, is of the kind `null`. */
const KINDS = ['null', 'boolean', 'number', 'string', 'array', 'object'] as const;
export type Kind = (typeof KINDS)[number];

export const [NULL, BOOLEAN, NUMBER, STRING, ARRAY, OBJECT] = [0, 1, 2, 3, 4, 5];

/** A body has fewer than 2^29 bytes, so an offset and the number of a kind fit in 32 bits. */
export const entryOf = (kind: number, offset: number): number => (offset << 3) | kind;

const MAX_STRING_BYTES = 2 ** 20;
// A double holds every integer of this many digits.
const EXACT_DIGITS = 15;
const LOWER_T = 0x74;

/** The memory that reading a body needs. */
export interface Scratch {
  /**
   * An entry for each value, in the order of the body. A key is a string just before its value. The entry of an array
   * or an object is followed by the node that comes after its last member, and then by its members.
   */
  readonly entries: Int32Array;
  /** The buffer of a `Fingerprint`. */
  readonly words: Int32Array;
}

export class Values {
  /** Equal for bodies whose listed values have the same keys, in the same order, with the same kinds. */
  readonly shape: string;
  /** A quick hash of the keys and kinds of the values that were left out. */
  readonly unreadShape: number;
  /** An upper bound on the number of keys in all its objects. */
  readonly keyCount: number;
  readonly #body: Buffer;
  readonly #entries: Int32Array;
  readonly #words: Int32Array;
  #element: { readonly array: Node; readonly index: number; readonly start: number } | undefined;

  constructor(body: Buffer, { entries, words }: Scratch, summary: Pick<Values, 'shape' | 'unreadShape' | 'keyCount'>) {
    this.#body = body;
    this.#entries = entries;
    this.#words = words;
    this.shape = summary.shape;
    this.unreadShape = summary.unreadShape;
    this.keyCount = summary.keyCount;
  }

  kind(node: Node): Kind {
    return KINDS[(this.#entries[node] as number) & 7] as Kind;
  }

  isContainer(node: Node): boolean {
    return ((this.#entries[node] as number) & 7) >= ARRAY;
  }

  /** Whether the value is a boolean, a number or a string. */
  isPrimitive(node: Node): boolean {
    return !this.isContainer(node) && this.kind(node) !== 'null';
  }

  /** Returns the node that follows a value and everything inside that value. */
  after(node: Node): Node {
    return this.isContainer(node) ? (this.#entries[node + 1] as number) : node + 1;
  }

  /** A boolean counts as 1 or 0, and any other kind of value as NaN. */
  number(node: Node): number {
    const entry = this.#entries[node] as number;
    if ((entry & 7) === NUMBER) return this.#numberAt(entry >>> 3);
    return (entry & 7) === BOOLEAN ? Number(this.#body[entry >>> 3] === LOWER_T) : NaN;
  }

  /** Reads one element of an array of integers from the text, so the elements need not be listed. Returns NaN if it has none. */
  integerIn(array: Node, index: number): number {
    const body = this.#body;
    // The end of the latest GC pause is read twice in a row, for its metric and to detect a restart.
    if (this.#element?.array !== array || this.#element.index !== index)
      this.#element = { array, index, start: afterCommas(body, viewOf(body), this.#startOf(array) + 1, index) };
    const { start } = this.#element;
    const at = start < 0 ? start : afterSpace(body, start);
    const end = afterNumber(body, at);
    return end > at && endsValue(body[afterSpace(body, end)]) ? this.#numberAt(at) : NaN;
  }

  /**
   * Returns a hash of a key, or undefined unless the key is ASCII without escapes. That is much quicker than decoding
   * it. The hash begins as `seed`, and `mix` adds each character.
   */
  plainHash(node: Node, seed: number): number | undefined {
    const body = this.#body;
    let hash = seed;
    for (let at = this.#startOf(node) + 1, byte; (byte = body[at] as number) !== QUOTE; at++) {
      if (byte === BACKSLASH || byte > 0x7f) return undefined;
      hash = mix(hash, byte);
    }
    return hash;
  }

  /** Whether a key has this text. */
  hasText(node: Node, text: string): boolean {
    const [body, start] = [this.#body, this.#startOf(node) + 1];
    for (let index = 0; ; index++) {
      const byte = body[start + index] as number;
      if (byte === BACKSLASH || byte > 0x7f) return this.text(node) === text;
      if (byte === QUOTE || byte !== text.charCodeAt(index)) return byte === QUOTE && index === text.length;
    }
  }

  /** Returns a primitive as text. A long integer keeps all its digits. */
  text(node: Node): string {
    const start = this.#startOf(node);
    const kind = this.kind(node);
    if (kind === 'boolean') return String(this.number(node) === 1);
    if (kind === 'number') {
      const literal = this.#literalAt(start);
      return /^-?\d{16,}$/.test(literal) ? literal : String(Number(literal));
    }
    if (this.#body[start] !== QUOTE) return this.#body.toString('utf8', start, this.#endOfString(start)).trimEnd();
    const end = Math.min(afterString(this.#body, start) - 1, start + 1 + MAX_STRING_BYTES);
    return unescaped(this.#body.toString('utf8', start + 1, end));
  }

  /** Returns a hash that changes when any of these primitives changes. */
  fingerprint(nodes: readonly Node[]): string {
    const fingerprint = new Fingerprint(this.#words);
    const view = viewOf(this.#body);
    for (const node of nodes) {
      const start = this.#startOf(node);
      const end = this.kind(node) === 'string' ? this.#endOfString(start) : afterNumber(this.#body, start);
      // The first byte is enough to distinguish true from false.
      fingerprint.addBytes(view, start, Math.max(end, start + 1));
    }
    return fingerprint.digest();
  }

  #startOf(node: Node): number {
    return (this.#entries[node] as number) >>> 3;
  }

  /** A duration is a string that may have no quotes. */
  #endOfString(start: number): number {
    return (this.#body[start] === QUOTE ? afterString : afterBareText)(this.#body, start);
  }

  #numberAt(start: number): number {
    const body = this.#body;
    let value = 0;
    let at = start;
    for (let byte = body[at]; isDigit(byte); byte = body[++at]) value = value * 10 + (byte - ZERO);
    return at - start <= EXACT_DIGITS && endsValue(body[at]) ? value : Number(this.#literalAt(start));
  }

  #literalAt(start: number): string {
    return this.#body.toString('latin1', start, afterNumber(this.#body, start));
  }
}
