// The bytes of a response as they arrive.

/** Beyond this, a body is worth some care. */
export const LARGE_BYTES = 2 ** 20;

// Once the large bodies hold this much together, only the largest goes on arriving.
const SHARED_BYTES = 16 * 2 ** 20;
// No option allows more. It is only addresses until it is used.
const MOST_BYTES = 2 ** 29;

const large = new Set<Body>();
let waiting: (() => void)[] = [];

export class Body {
  readonly #isBorrowed: boolean;
  readonly #chunks: Buffer[] = [];
  /** It grows in place, and shrinks without waiting for the collector. */
  #store: ArrayBuffer | undefined;
  size = 0;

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
    this.#store ??= new ArrayBuffer(0, { maxByteLength: MOST_BYTES });
    for (const one of this.#chunks.splice(0)) {
      const at = this.#store.byteLength;
      this.#store.resize(at + one.length);
      new Uint8Array(this.#store).set(one, at);
    }
  }

  get mustWait(): boolean {
    if (!this.#store) return false;
    const sizes = Array.from(large, ({ size }) => size);
    return sizes.reduce((a, b) => a + b) > SHARED_BYTES && sizes.some((size) => size > this.size);
  }

  async turn(): Promise<void> {
    while (this.mustWait) await new Promise<void>((resolve) => waiting.push(resolve));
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
    if (!large.delete(this)) return;
    for (const wake of waiting) wake();
    waiting = [];
  }
}
