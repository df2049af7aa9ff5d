// Moves one queue into one exporter. One request is in flight at a time, which keeps every series in order.
import { causeOf } from '../errors.ts';
import { type PushExporter, Refusal } from '../exporters/exporter.ts';
import type { QueueOptions } from '../exporters/options.ts';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import { Queue } from './queue.ts';
import { halve, pointsIn } from './size.ts';

/** Counts are points. */
export interface DeliveryStatus {
  state: 'ok' | 'retrying' | 'refused';
  lastError?: string;
  sent: number;
  retried: number;
  dropped: number;
  queued: number;
  queuedBytes: number;
}

export interface Delivery {
  accept(scrape: Scrape): void;
  /** Sends the backlog, and all that follows, through another exporter. */
  replace(exporter: PushExporter, options: QueueOptions): void;
  status(): DeliveryStatus;
  /** Sends what it can within the time, and reports what is left. */
  close(deadlineMillis: number): Promise<void>;
}

const FIRST_BACKOFF_MILLIS = 500;
const MAX_BACKOFF_MILLIS = 15_000;
const MAX_RETRY_AFTER_MILLIS = 3_600_000;

function backoffMillis(failures: number): number {
  return Math.min(MAX_BACKOFF_MILLIS, FIRST_BACKOFF_MILLIS * 2 ** failures) * (0.5 + Math.random() / 2);
}

export function createDelivery(name: string, first: PushExporter, options: QueueOptions, log: Log): Delivery {
  const subject = `exporter ${name}`;
  const status: Omit<DeliveryStatus, 'queued' | 'queuedBytes'> = { state: 'ok', sent: 0, retried: 0, dropped: 0 };
  const queue = new Queue(options.maxMegabytes * 2 ** 20, { ready, overflowed });
  let exporter = first;
  let pumping: Promise<void> | undefined;
  let failures = 0;
  let notBefore = 0;
  let wake = (): void => {};
  let overflowing = false;
  let closed = false;

  function ready(): void {
    pumping ??= pump().finally(() => (pumping = undefined));
  }

  function overflowed(points: number): void {
    status.dropped += points;
    if (!overflowing) log.error(subject, 'its queue is full, and drops the oldest points. Raise queue.maxMegabytes');
    overflowing = true;
  }

  function succeeded(points: number): void {
    if (status.state === 'retrying') log.info(subject, 'is delivering again');
    status.state = 'ok';
    status.sent += points;
    failures = 0;
  }

  function refused(points: number, reason = 'no reason given'): void {
    Object.assign(status, { state: 'refused', lastError: reason, dropped: status.dropped + points });
    log.error(subject, `points were refused for good, and are dropped: ${reason}`);
  }

  function postponed(points: number, reason = 'the back end is busy'): void {
    if (closed) return;
    if (status.state !== 'retrying' || status.lastError !== reason) log.warn(subject, `will retry: ${reason}`);
    Object.assign(status, { state: 'retrying', lastError: reason, retried: status.retried + points });
  }

  /** Resolves to what must be sent again later. */
  async function attempt(scrapes: readonly Scrape[]): Promise<readonly Scrape[]> {
    const points = pointsIn(scrapes);
    try {
      const { rejected: claimed = 0, again = [], reason } = await exporter.send(scrapes);
      const rejected = Math.max(0, Math.min(claimed, points));
      const taken = points - rejected - pointsIn(again);
      if (again.length === 0) succeeded(taken);
      else status.sent += taken;
      if (rejected > 0) refused(rejected, reason);
      if (again.length > 0) postponed(pointsIn(again), reason);
      return again;
    } catch (error) {
      const refusal = error instanceof Refusal ? error : new Refusal('failure', causeOf(error));
      if (refusal.kind === 'retryable') {
        notBefore = performance.now() + Math.min(refusal.retryAfterMillis, MAX_RETRY_AFTER_MILLIS);
        postponed(points, refusal.message);
        return scrapes;
      }
      if (refusal.kind === 'tooLarge' && points > 1) {
        const [first = [], second = []] = halve(scrapes);
        const left = await attempt(first);
        return left.length > 0 ? [...left, ...second] : attempt(second);
      }
      refused(points, refusal.message);
      return [];
    }
  }

  /** Waking ends our own backoff, but not a wait that the back end asked for. */
  async function pause(millis: number): Promise<void> {
    const timer = setTimeout(() => wake(), Math.max(millis, notBefore - performance.now()));
    await new Promise<void>((resolve) => (wake = resolve));
    clearTimeout(timer);
    if (!closed && performance.now() < notBefore) await pause(0);
  }

  async function pump(): Promise<void> {
    while (!closed) {
      const head = queue.take();
      if (!head) break;
      const left = await attempt(head.scrapes);
      head.settle(left);
      if (left.length > 0 && !closed) await pause(backoffMillis(failures++));
    }
    overflowing = false;
  }

  async function close(deadlineMillis: number): Promise<void> {
    const giveUp = (): void => {
      closed = true;
      exporter.close();
      wake();
    };
    const deadline = setTimeout(giveUp, deadlineMillis);
    failures = 0;
    queue.seal();
    wake();
    await pumping;
    clearTimeout(deadline);
    giveUp();
    if (queue.points > 0) log.error(subject, `${queue.points} points were not delivered, and are lost`);
  }

  return {
    accept(scrape) {
      if (scrape.samples.length > 0 && !closed) queue.add(scrape);
    },
    replace(next, { maxMegabytes }) {
      exporter.close();
      exporter = next;
      queue.maxBytes = maxMegabytes * 2 ** 20;
      failures = notBefore = 0;
      wake();
    },
    status: () => ({ ...status, queued: queue.points, queuedBytes: queue.bytes }),
    close,
  };
}
