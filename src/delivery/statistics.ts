// Counts an exporter's sent, retried and dropped points. Reports each problem in the exporter's status, and once in the
// log.

import type { ExporterStatus } from '../exporters/exporter.ts';
import type { Log } from '../runtime/log.ts';
import type { DropCause } from './queue.ts';

// The status shows a loss for this long, so that the loss is not missed between two health checks.
const LOSS_VISIBLE_MILLIS = 30_000;
const BEHIND_MILLIS = 5000;

export class Statistics {
  subject: string;
  readonly #log: Log;
  readonly #counts = { sent: 0, retried: 0, dropped: 0 };
  #lastError: string | undefined;
  /** Set while requests are being retried. */
  #retryReason: string | undefined;
  #loss: { state: 'refused' | 'dropping'; cause: string; at: number } | undefined;
  #warning: string | undefined;
  #isOverflowing = false;
  #latencyMillis = 0;

  constructor(subject: string, log: Log) {
    this.subject = subject;
    this.#log = log;
  }

  sent(points: number, latencyMillis: number): void {
    this.#counts.sent += points;
    this.#latencyMillis = latencyMillis;
  }

  postponed(points: number, reason: string): void {
    if (this.#retryReason !== reason) this.#log.warn(this.subject, `will retry: ${reason}`);
    this.#retryReason = this.#lastError = reason;
    this.#counts.retried += points;
  }

  /** Called when no request is waiting for a retry. */
  recovered(wasAccepted: boolean, isEmpty: boolean): void {
    if (this.#retryReason !== undefined && wasAccepted) this.#log.info(this.subject, 'is delivering again');
    this.#retryReason = undefined;
    if (isEmpty) this.#isOverflowing = false;
  }

  refused(points: number, reason = 'no reason given'): void {
    this.#recordLoss(points, 'refused', reason);
    this.#log.error(this.subject, `the back end rejected points, and they will not be sent again: ${reason}`);
  }

  /** Called when the back end accepted every point but returned a warning. */
  warned(message: string): void {
    if (message !== this.#warning) this.#log.warn(this.subject, `the back end warns: ${message}`);
    this.#warning = message;
  }

  dropped(points: number, cause: DropCause): void {
    if (cause === 'unreadable') return this.#recordLoss(points, 'dropping', 'a file of its queue could not be read');
    const message = 'its queue is full, and drops the oldest points. Raise queue.maxMegabytes';
    if (!this.#isOverflowing) this.#log.error(this.subject, message);
    this.#isOverflowing = true;
    this.#recordLoss(points, 'dropping', `${message}. The cause: ${this.#retryReason ?? this.#latencyAdvice()}`);
  }

  status(queued: number, queuedBytes: number, oldestMillis: number): ExporterStatus {
    const status = { ...this.#counts, queued, queuedBytes };
    const loss = this.#loss && performance.now() - this.#loss.at < LOSS_VISIBLE_MILLIS ? this.#loss : undefined;
    if (this.#retryReason !== undefined)
      return { state: 'retrying', lastError: loss?.state === 'dropping' ? loss.cause : this.#retryReason, ...status };
    if (loss) return { state: loss.state, lastError: loss.cause, ...status };
    if (oldestMillis < BEHIND_MILLIS) return { state: 'ok', lastError: this.#lastError, ...status };
    const lastError = `its queue is ${Math.round(oldestMillis / 1000)} s behind: ${this.#latencyAdvice()}`;
    return { state: 'behind', lastError, ...status };
  }

  #latencyAdvice(): string {
    const answers = this.#latencyMillis
      ? `takes ${Math.round(this.#latencyMillis)} ms to answer`
      : 'has not answered yet';
    return `the back end ${answers}. If this continues, raise concurrency or intervalSeconds`;
  }

  #recordLoss(points: number, state: 'refused' | 'dropping', cause: string): void {
    this.#counts.dropped += points;
    this.#lastError = cause;
    this.#loss = { state, cause, at: performance.now() };
  }
}
