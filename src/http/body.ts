// The bytes of a response as they arrive.
import { setTimeout as sleep } from 'node:timers/promises';

/** Beyond this, a body is worth some care. */
export const LARGE_BYTES = 2 ** 20;

// Once the large bodies hold this much together, only the largest of those that make progress goes on arriving.
const SHARED_BYTES = 16 * 2 ** 20;
// No option allows more. This reserves address space, and no memory.
const MOST_BYTES = 2 ** 29;

// A body is worth waiting for only if it gains this much in this time. One that stalls must not hold up the others.
const [PROGRESS_BYTES, PROGRESS_MILLIS] = [2 ** 18, 100];
const POLL_MILLIS = 10;

const large = new Set<Body>();

export class Body {
  readonly #isBorrowed: boolean;
  readonly #chunks: Buffer[] = [];
  /** It grows in place, and shrinks without waiting for the collector. */
  #store: ArrayBuffer | undefined;
  #progress = { size: 0, at: 0 };
  size = 0;
  /** It has arrived whole, and is being read. */
  isComplete = false;

  /** One that is borrowed takes its turn with the others, and must be cleared after use. */
  constructor(isBorrowed = false) {
    this.#isBorrowed = isBorrowed;
  }

  static of(bytes: Buffer): Body {
    const body = new Body();
    body.add(bytes);
    return body;
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.size += chunk.length;
    if (!this.#isBorrowed || this.size <= LARGE_BYTES) return;
    large.add(this);
    if (this.size >= this.#progress.size + PROGRESS_BYTES) this.#progress = { size: this.size, at: performance.now() };
    this.#store ??= new ArrayBuffer(0, { maxByteLength: MOST_BYTES });
    for (const one of this.#chunks.splice(0)) {
      const at = this.#store.byteLength;
      this.#store.resize(at + one.length);
      new Uint8Array(this.#store).set(one, at);
    }
  }

  get mustWait(): boolean {
    if (!this.#store) return false;
    const all = [...large];
    if (all.reduce((sum, { size }) => sum + size, 0) <= SHARED_BYTES) return false;
    const isBusy = (body: Body): boolean => body.isComplete || performance.now() - body.#progress.at < PROGRESS_MILLIS;
    return all.some((other) => other.size > this.size && isBusy(other));
  }

  async turn(): Promise<void> {
    while (this.mustWait) await sleep(POLL_MILLIS);
  }

  /** Valid until it is cleared. */
  bytes(): Buffer {
    if (this.#store) return Buffer.from(this.#store, 0, this.size);
    if (this.#chunks.length !== 1) this.#chunks.push(Buffer.concat(this.#chunks.splice(0), this.size));
    return this.#chunks[0] as Buffer;
  }

  clear(): void {
    this.#store?.resize(0);
    this.#store = undefined;
    this.#chunks.length = this.size = 0;
    this.#progress = { size: 0, at: 0 };
    this.isComplete = false;
    large.delete(this);
  }
}
