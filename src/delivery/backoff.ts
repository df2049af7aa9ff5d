// Decides when the next request may be sent after failures. Times come from performance.now().

import { backoffMillis } from '../runtime/backoff.ts';

const MAX_RETRY_AFTER_MILLIS = 3_600_000;

export const waitAfter = (failures: number): number => backoffMillis(failures, 500, 15_000);

export class Backoff {
  #failures = 0;
  #backoffUntil = 0;
  #retryAfterUntil = 0;

  get isFailing(): boolean {
    return this.#failures > 0;
  }

  get until(): number {
    return Math.max(this.#backoffUntil, this.#retryAfterUntil);
  }

  /** Requests that fail together count once. */
  fail(retryAfterMillis = 0): void {
    const now = performance.now();
    if (now >= this.#backoffUntil) this.#backoffUntil = now + waitAfter(this.#failures++);
    this.#retryAfterUntil = Math.max(this.#retryAfterUntil, now + Math.min(retryAfterMillis, MAX_RETRY_AFTER_MILLIS));
  }

  /** Ends the backoff, but not a wait that the back end asked for with Retry-After. */
  reset(): void {
    this.#failures = this.#backoffUntil = 0;
  }
}
