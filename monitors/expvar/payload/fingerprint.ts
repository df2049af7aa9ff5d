import { randomInt } from 'node:crypto';

// The seeds are random so that a target cannot choose keys that collide.
const [LOW_SEED, HIGH_SEED] = [randomInt(2 ** 31), randomInt(2 ** 31)];

const stir = (hash: number, value: number, factor: number): number =>
  Math.imul(((hash << 13) | (hash >>> 19)) ^ value, factor);

/** A 64-bit hash. Comparing two of them replaces keeping a copy of each target's previous body. */
export class Fingerprint {
  #low = LOW_SEED;
  #high = HIGH_SEED;

  add(value: number): void {
    this.#low = stir(this.#low, value, 0x5bd1e995);
    this.#high = stir(this.#high, value, 0x27d4eb2f);
  }

  addBytes(bytes: Uint8Array, start: number, end: number): void {
    let low = this.#low;
    let high = this.#high;
    for (let at = start; at < end; at++) {
      low = stir(low, bytes[at] as number, 0x5bd1e995);
      high = stir(high, bytes[at] as number, 0x27d4eb2f);
    }
    this.#low = low;
    this.#high = high;
    this.add(end - start);
  }

  toString(): string {
    return `${this.#low},${this.#high}`;
  }
}

export function hashOfText(text: string, salt: number): number {
  let hash = stir(LOW_SEED, salt, 0x5bd1e995);
  for (let at = 0; at < text.length; at++) hash = stir(hash, text.charCodeAt(at), 0x5bd1e995);
  return hash ^ (hash >>> 15);
}
