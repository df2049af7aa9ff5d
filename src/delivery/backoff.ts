// When the next request may go, after failures. Times are on the clock of performance.now().

const FIRST_WAIT_MILLIS = 500;
const MAX_WAIT_MILLIS = 15_000;
const MAX_RETRY_AFTER_MILLIS = 3_600_000;

/** The wait doubles with each failure, less up to half at random. */
export function waitAfter(failures: number): number {
  return Math.min(MAX_WAIT_MILLIS, FIRST_WAIT_MILLIS * 2 ** failures) * (0.5 + Math.random() / 2);
}

export class Backoff {
  #failures = 0;
  #ownUntil = 0;
  #askedUntil = 0;

  get isFailing(): boolean {
    return this.#failures > 0;
  }

  get until(): number {
    return Math.max(this.#ownUntil, this.#askedUntil);
  }

  /** Requests that fail together count once. */
  fail(retryAfterMillis = 0): void {
    const now = performance.now();
    if (now >= this.#ownUntil) this.#ownUntil = now + waitAfter(this.#failures++);
    this.#askedUntil = Math.max(this.#askedUntil, now + Math.min(retryAfterMillis, MAX_RETRY_AFTER_MILLIS));
  }

  /** Ends our own wait, but not one that the back end asked for. */
  reset(): void {
    this.#failures = this.#ownUntil = 0;
  }
}
