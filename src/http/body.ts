// Collects the bytes of a response as they arrive.
import { setTimeout as sleep } from 'node:timers/promises';

/** A body above this size is handled in ways that limit its memory. */
export const LARGE_BYTES = 2 ** 20;

// Once the large bodies together exceed this size, only the largest body that is making progress keeps downloading.
const SHARED_BUDGET_BYTES = 16 * 2 ** 20;
// No option allows a larger body. This reserves only address space, not memory.
const MAX_BYTES = 2 ** 29;

// Other bodies wait for a body only while it grows by this much in this time, so a stalled body blocks nothing.
const [PROGRESS_BYTES, PROGRESS_MILLIS] = [2 ** 18, 100];
const POLL_MILLIS = 10;

const largeBodies = new Set<Body>();

export class Body {
  readonly #usesSharedBudget: boolean;
  readonly #chunks: Buffer[] = [];
  /** A resizable buffer grows in place, and frees its memory without waiting for garbage collection. */
  #buffer: ArrayBuffer | undefined;
  #progress = { size: 0, at: 0 };
  size = 0;
  /** True once the whole body has arrived, until it is cleared. */
  isComplete = false;

  /** A body that uses the shared budget takes turns with other large bodies, and must be cleared after use. */
  constructor({ usesSharedBudget = false } = {}) {
    this.#usesSharedBudget = usesSharedBudget;
  }

  static of(bytes: Buffer): Body {
    const body = new Body();
    body.add(bytes);
    return body;
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.size += chunk.length;
    if (!this.#usesSharedBudget || this.size <= LARGE_BYTES) return;
    largeBodies.add(this);
    if (this.size >= this.#progress.size + PROGRESS_BYTES) this.#progress = { size: this.size, at: performance.now() };
    this.#buffer ??= new ArrayBuffer(0, { maxByteLength: MAX_BYTES });
    for (const one of this.#chunks.splice(0)) {
      const at = this.#buffer.byteLength;
      this.#buffer.resize(at + one.length);
      new Uint8Array(this.#buffer).set(one, at);
    }
  }

  get mustWait(): boolean {
    if (!this.#buffer) return false;
    const all = [...largeBodies];
    if (all.reduce((sum, { size }) => sum + size, 0) <= SHARED_BUDGET_BYTES) return false;
    const isBusy = (body: Body): boolean => body.isComplete || performance.now() - body.#progress.at < PROGRESS_MILLIS;
    return all.some((other) => other.size > this.size && isBusy(other));
  }

  async waitForTurn(): Promise<void> {
    while (this.mustWait) await sleep(POLL_MILLIS);
  }

  /** The result is valid until `clear` is called. */
  bytes(): Buffer {
    if (this.#buffer) return Buffer.from(this.#buffer, 0, this.size);
    if (this.#chunks.length !== 1) this.#chunks.push(Buffer.concat(this.#chunks.splice(0), this.size));
    return this.#chunks[0] as Buffer;
  }

  clear(): void {
    this.#buffer?.resize(0);
    this.#buffer = undefined;
    this.#chunks.length = this.size = 0;
    this.#progress = { size: 0, at: 0 };
    this.isComplete = false;
    largeBodies.delete(this);
  }
}
