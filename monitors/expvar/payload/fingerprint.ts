import { hash, randomInt } from 'node:crypto';
import { QUOTE } from './tokens.ts';

export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

// The seed is random so that a target cannot choose keys that collide.
const SEED = randomInt(2 ** 30);

export const mix = (hash: number, word: number): number => Math.imul(((hash << 13) | (hash >>> 19)) ^ word, 0x5bd1e995);

/** A quick hash of a key, which may be equal for different keys. It is small enough for V8 to keep it unboxed. */
export function hashOfKey(key: string): number {
  const bytes = Buffer.from(key);
  let result = SEED;
  for (let at = 0; at <= bytes.length; at += 4) {
    const count = Math.min(4, bytes.length - at);
    result = mix(result, count === 0 ? 0 : bytes.readUIntLE(at, count));
  }
  return result >> 1;
}

// Words are buffered, because each call of the hash function costs as much as hashing thousands of bytes.
const BUFFERED_WORDS = 2 ** 14;
const MAX_KEY_WORDS = 128;

export const newWordBuffer = (): Int32Array => new Int32Array(BUFFERED_WORDS + MAX_KEY_WORDS);

/** A SHA-256 of parts of a body. Comparing fingerprints avoids keeping a copy of each target's previous body. */
export class Fingerprint {
  /** The `hashOfKey` of the key that `scanKey` read last. */
  keyHash = 0;
  readonly #words: Int32Array;
  #digest = '';
  #count = 0;
  #keyWords = 0;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  add(word: number): void {
    this.#words[this.#count++] = word;
    if (this.#count >= BUFFERED_WORDS) this.digest();
  }

  addBytes(bytes: DataView, start: number, end: number): void {
    // No small number or word of a plain key is negative, so the length cannot be mistaken for one.
    this.add(start - end - 1);
    let at = start;
    for (; at + 4 <= end; at += 4) this.add(bytes.getInt32(at, true));
    let rest = 0;
    for (; at < end; at++) rest = (rest << 8) | bytes.getUint8(at);
    this.add(rest);
  }

  /**
   * Reads a key four bytes at a time, from just after its opening quote, and returns where its closing quote is. Returns -1
   * unless the key is short, printable ASCII without escapes. `addKey` then adds the key to the fingerprint.
   */
  scanKey(bytes: DataView, start: number, length: number): number {
    const words = this.#words;
    const last = Math.min(length - 4, start + 4 * (MAX_KEY_WORDS - 1));
    let [count, result] = [this.#count, SEED];
    for (let at = start; at <= last; at += 4) {
      const word = bytes.getInt32(at, true);
      // Each term sets the high bit of a byte that is a quote, a backslash, a control character or not ASCII.
      const stops =
        (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020) | word) &
        0x80808080;
      if (stops === 0) {
        result = mix(result, (words[count++] = word));
        continue;
      }
      const plainBits = 24 - Math.clz32(stops & -stops);
      if (((word >> plainBits) & 0xff) !== QUOTE) return -1;
      this.keyHash = mix(result, (words[count++] = word & ((1 << plainBits) - 1))) >> 1;
      this.#keyWords = count - this.#count;
      return at + (plainBits >> 3);
    }
    return -1;
  }

  addKey(): void {
    if ((this.#count += this.#keyWords) >= BUFFERED_WORDS) this.digest();
  }

  /** Returns the hash of everything added so far. */
  digest(): string {
    const latest = hash('sha256', this.#words.subarray(0, this.#count), 'base64');
    this.#digest = this.#digest === '' ? latest : hash('sha256', this.#digest + latest, 'base64');
    this.#count = 0;
    return this.#digest;
  }
}
