// Counts what becomes of an exporter's points, and says what is wrong with it: in its status, and once in the log.

import type { ExporterStatus } from '../exporters/exporter.ts';
import type { Log } from '../log.ts';
import type { Loss } from './queue.ts';

// A loss stays in sight for this long, or it would be gone between two looks at the health.
const SHOWN_MILLIS = 30_000;
const BEHIND_MILLIS = 5000;

export class Statistics {
  subject: string;
  readonly #log: Log;
  readonly #counts = { sent: 0, retried: 0, dropped: 0 };
  #lastError: string | undefined;
  /** Why requests are being repeated. */
  #retrying: string | undefined;
  #loss: { state: 'refused' | 'dropping'; cause: string; at: number } | undefined;
  #warning: string | undefined;
  #isOverflowing = false;
  #answerMillis = 0;

  constructor(subject: string, log: Log) {
    this.subject = subject;
    this.#log = log;
  }

  sent(points: number, answerMillis: number): void {
    this.#counts.sent += points;
    this.#answerMillis = answerMillis;
  }

  postponed(points: number, reason: string): void {
    if (this.#retrying !== reason) this.#log.warn(this.subject, `will retry: ${reason}`);
    this.#retrying = this.#lastError = reason;
    this.#counts.retried += points;
  }

  /** No request waits to be repeated. */
  recovered(wasTaken: boolean, isEmpty: boolean): void {
    if (this.#retrying !== undefined && wasTaken) this.#log.info(this.subject, 'is delivering again');
    this.#retrying = undefined;
    if (isEmpty) this.#isOverflowing = false;
  }

  refused(points: number, reason = 'no reason given'): void {
    this.#lost(points, 'refused', reason);
    this.#log.error(this.subject, `the back end rejected points, and they will not be sent again: ${reason}`);
  }

  /** The back end took every point, and had something to say. */
  warned(message: string): void {
    if (message !== this.#warning) this.#log.warn(this.subject, `the back end warns: ${message}`);
    this.#warning = message;
  }

  dropped(points: number, cause: Loss): void {
    if (cause === 'unreadable') return this.#lost(points, 'dropping', 'a file of its queue could not be read');
    const message = 'its queue is full, and drops the oldest points. Raise queue.maxMegabytes';
    if (!this.#isOverflowing) this.#log.error(this.subject, message);
    this.#isOverflowing = true;
    this.#lost(points, 'dropping', `${message}. The cause: ${this.#retrying ?? this.#slowness()}`);
  }

  status(queued: number, queuedBytes: number, oldestMillis: number): ExporterStatus {
    const status = { ...this.#counts, queued, queuedBytes };
    const loss = this.#loss && performance.now() - this.#loss.at < SHOWN_MILLIS ? this.#loss : undefined;
    if (this.#retrying !== undefined)
      return { state: 'retrying', lastError: loss?.state === 'dropping' ? loss.cause : this.#retrying, ...status };
    if (loss) return { state: loss.state, lastError: loss.cause, ...status };
    if (oldestMillis < BEHIND_MILLIS) return { state: 'ok', lastError: this.#lastError, ...status };
    const lastError = `its queue is ${Math.round(oldestMillis / 1000)} s behind: ${this.#slowness()}`;
    return { state: 'behind', lastError, ...status };
  }

  #slowness(): string {
    const answers = this.#answerMillis
      ? `takes ${Math.round(this.#answerMillis)} ms to answer`
      : 'has not answered yet';
    return `the back end ${answers}. If it stays so, raise concurrency or intervalSeconds`;
  }

  #lost(points: number, state: 'refused' | 'dropping', cause: string): void {
    this.#counts.dropped += points;
    this.#lastError = cause;
    this.#loss = { state, cause, at: performance.now() };
  }
}
