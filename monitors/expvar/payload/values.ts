// The reader's output: a list of where each value begins in a body. A value is decoded only when it is asked for.
import { Fingerprint, viewOf } from './fingerprint.ts';
import { afterNumber, afterString, endsValue, isDigit, unescaped, ZERO } from './tokens.ts';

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

export class Values {
  /** Equal for bodies that have the same keys, in the same order, with the same kinds of value. */
  readonly shape: string;
  /** An upper bound on the number of keys in all its objects. */
  readonly keyCount: number;
  readonly #body: Buffer;
  /**
   * An entry for each value, in the order of the body. A key is a string just before its value. The entry of an array
   * or an object is followed by the node that comes after its last member, and then by its members.
   */
  readonly #entries: Int32Array;

  constructor(body: Buffer, entries: Int32Array, shape: string, keyCount: number) {
    this.#body = body;
    this.#entries = entries;
    this.shape = shape;
    this.keyCount = keyCount;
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
    const body = this.#body;
    const start = this.#startOf(node);
    const kind = this.kind(node);
    if (kind !== 'number') return kind === 'boolean' ? Number(body[start] === LOWER_T) : NaN;
    let value = 0;
    let at = start;
    for (let byte = body[at]; isDigit(byte); byte = body[++at]) value = value * 10 + (byte - ZERO);
    return at - start <= EXACT_DIGITS && endsValue(body[at]) ? value : Number(this.#literalAt(start));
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
    const end = Math.min(afterString(this.#body, start) - 1, start + 1 + MAX_STRING_BYTES);
    return unescaped(this.#body.toString('utf8', start + 1, end));
  }

  /** Returns a hash that changes when any of these primitives changes. */
  fingerprint(nodes: readonly Node[]): string {
    const fingerprint = new Fingerprint(256);
    const view = viewOf(this.#body);
    for (const node of nodes) {
      const start = this.#startOf(node);
      const end = (this.kind(node) === 'string' ? afterString : afterNumber)(this.#body, start);
      // The first byte is enough to distinguish true from false.
      fingerprint.addBytes(view, start, Math.max(end, start + 1));
    }
    return fingerprint.digest();
  }

  #startOf(node: Node): number {
    return (this.#entries[node] as number) >>> 3;
  }

  #literalAt(start: number): string {
    return this.#body.toString('latin1', start, afterNumber(this.#body, start));
  }
}
