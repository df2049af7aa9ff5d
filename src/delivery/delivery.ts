// Moves one queue into one exporter. One request is in flight at a time, which keeps every series in order.
import { type ExporterStatus, idleStatus, type PushExporter, Refusal } from '../exporters/exporter.ts';
import type { QueueOptions } from '../exporters/options.ts';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import { causeOf } from '../text/errors.ts';
import { createBatcher } from './batcher.ts';
import type { Store } from './disk/store.ts';
import { Queue } from './queue.ts';
import { halve, pointsIn } from './size.ts';

export interface Delivery {
  accept(scrape: Scrape): void;
  /** Sends the backlog, and all that follows, through another exporter. */
  replace(exporter: PushExporter, options: QueueOptions): void;
  status(): ExporterStatus;
  /** Sends what it can within the time, and reports what is left. */
  close(deadlineMillis: number): Promise<void>;
}

const FIRST_BACKOFF_MILLIS = 500;
const MAX_BACKOFF_MILLIS = 15_000;
const MAX_RETRY_AFTER_MILLIS = 3_600_000;

function backoffMillis(failures: number): number {
  return Math.min(MAX_BACKOFF_MILLIS, FIRST_BACKOFF_MILLIS * 2 ** failures) * (0.5 + Math.random() / 2);
}

export function createDelivery(
  name: string,
  first: PushExporter,
  options: QueueOptions,
  log: Log,
  store?: Store,
): Delivery {
  const subject = `exporter ${name}`;
  const status = idleStatus();
  const queue = new Queue(options.maxMegabytes * 2 ** 20, dropped, store);
  const batcher = createBatcher((scrapes) => {
    queue.add(scrapes);
    pumping ??= pump();
  });
  let exporter = first;
  let pumping: Promise<void> | undefined;
  let failures = 0;
  let notBefore = 0;
  let wake = (): void => {};
  let overflowing = false;
  let closing = false;
  let closed = false;

  function dropped(points: number, cause: 'full' | 'unreadable'): void {
    status.dropped += points;
    if (cause !== 'full' || overflowing) return;
    log.error(subject, 'its queue is full, and drops the oldest points. Raise queue.maxMegabytes');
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

  /** Resolves to whether nothing has to be tried again. */
  async function sendOldest(): Promise<boolean> {
    const head = await queue.take().catch((error: unknown) => postponed(0, `cannot read the queue: ${causeOf(error)}`));
    if (!head) return false;
    const left = head.scrapes.length > 0 ? await attempt(head.scrapes) : [];
    head.settle(left);
    return left.length === 0;
  }

  /** Runs until the queue is empty. Only called when it is not. */
  async function pump(): Promise<void> {
    // What is safe on disk is not worth holding up the exit for, once the back end has failed.
    const mayRest = (): boolean => closed || (closing && queue.savedPoints === queue.points);
    do {
      if (await sendOldest()) continue;
      if (closing) await store?.settled();
      if (mayRest()) break;
      await pause(backoffMillis(failures++));
    } while (!closed && queue.points > 0);
    pumping = undefined;
    overflowing = false;
  }

  async function close(deadlineMillis: number): Promise<void> {
    const giveUp = (): void => {
      closed = true;
      exporter.close();
      wake();
    };
    const deadline = setTimeout(giveUp, deadlineMillis);
    closing = true;
    failures = 0;
    batcher.seal();
    wake();
    await pumping;
    clearTimeout(deadline);
    giveUp();
    await store?.close();
    const [kept, lost] = [queue.savedPoints, queue.points - queue.savedPoints];
    if (kept > 0)
      log.warn(subject, `${kept} points were not delivered, and wait in ${store?.folder} for the next start`);
    if (lost > 0) log.error(subject, `${lost} points were not delivered, and are lost`);
  }

  if (queue.points > 0) {
    log.info(subject, `${queue.points} points were left in ${store?.folder}, and are sent first`);
    pumping = pump();
  }

  return {
    accept(scrape) {
      if (scrape.samples.length > 0 && !closing) batcher.add(scrape);
    },
    replace(next, { maxMegabytes }) {
      exporter.close();
      exporter = next;
      queue.maxBytes = maxMegabytes * 2 ** 20;
      failures = notBefore = 0;
      wake();
    },
    status: () => ({ ...status, queued: queue.points + batcher.points(), queuedBytes: queue.bytes }),
    close,
  };
}
