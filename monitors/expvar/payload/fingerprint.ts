import { hash } from 'node:crypto';

export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A SHA-256 of parts of a body. Comparing fingerprints avoids keeping a copy of each target's previous body. */
export class Fingerprint {
  /** Words are buffered, because each call of the hash function costs as much as hashing thousands of bytes. */
  readonly #words: Int32Array;
  #digest = '';
  #count = 0;

  constructor(bufferedWords: number) {
    this.#words = new Int32Array(bufferedWords);
  }

  add(word: number): void {
    if (this.#count === this.#words.length) this.digest();
    this.#words[this.#count++] = word;
  }

  addBytes(bytes: DataView, start: number, end: number): void {
    // A negative length cannot be mistaken for the small numbers that callers add.
    this.add(start - end - 1);
    let at = start;
    for (; at + 4 <= end; at += 4) this.add(bytes.getInt32(at, true));
    let rest = 0;
    for (; at < end; at++) rest = (rest << 8) | bytes.getUint8(at);
    this.add(rest);
  }

  /** Returns the hash of everything added so far. */
  digest(): string {
    const latest = hash('sha256', this.#words.subarray(0, this.#count), 'base64');
    this.#digest = this.#digest === '' ? latest : hash('sha256', this.#digest + latest, 'base64');
    this.#count = 0;
    return this.#digest;
  }
}
