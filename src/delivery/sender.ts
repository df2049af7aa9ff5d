// Sends the contents of one queue to one exporter, and decides whether to retry, split or drop a refused request.

import { type PushExporter, Refusal } from '../exporters/exporter.ts';
import type { Scrape } from '../model/index.ts';
import { causeOf } from '../text/errors.ts';
import { Isolation } from './isolation.ts';
import { type Queue, scrapesOf, instanceOf } from './queue.ts';
import { type PendingRequest, Requests, pointsOf } from './requests.ts';
import type { Statistics } from './statistics.ts';

export interface Destination {
  readonly exporter: PushExporter;
  /** True for `retry: patient`, which also retries `endpoint` refusals. */
  readonly isPatient: boolean;
  readonly concurrency: number;
  /** Makes a scrape of one new point. The point has its own resource, so it cannot put other points out of order. */
  readonly probe: () => Scrape;
}

/** A destination, together with the record of which targets keep failing there. */
interface DestinationState extends Destination {
  readonly isolation: Isolation;
}

export class Sender {
  /** Called whenever nothing is in flight and nothing can be started. */
  onIdle = (): void => {};
  readonly #queue: Queue;
  readonly #statistics: Statistics;
  readonly #requests: Requests;
  #destination: DestinationState | undefined;
  #inFlight = 0;
  #timer: NodeJS.Timeout | undefined;
  /** When the waits were last compared with the clock. */
  #checkedAt = 0;
  #state: 'idle' | 'starting' | 'startAgain' = 'idle';

  constructor(queue: Queue, statistics: Statistics) {
    this.#queue = queue;
    this.#statistics = statistics;
    this.#requests = new Requests(queue);
  }

  get isFailing(): boolean {
    return this.#requests.isFailing;
  }

  /** Switches to a destination, and resets the backoff and the size limit. Pass undefined to stop sending. */
  use(destination: Destination | undefined): void {
    this.#destination = destination && {
      ...destination,
      isolation: new Isolation(destination.exporter, destination.probe),
    };
    this.#requests.forgetBackEnd();
    this.retryNow();
  }

  /** Ends the backoff, but not a wait that the back end asked for with Retry-After. */
  retryNow(): void {
    this.#requests.retryNow();
    this.wake();
  }

  wake(): void {
    const wasIdle = this.#state === 'idle';
    this.#state = 'startAgain';
    if (wasIdle) void this.#startAll();
  }

  async #startAll(): Promise<void> {
    while (this.#state === 'startAgain') {
      this.#state = 'starting';
      if (await this.#startOne()) this.#state = 'startAgain';
    }
    this.#state = 'idle';
    clearTimeout(this.#timer);
    const times = [this.#requests.pausedUntil, ...this.#requests.all.map(({ notBefore }) => notBefore)];
    const wait = Math.min(...times.filter((time) => time > this.#checkedAt)) - performance.now();
    if (this.#destination && wait < Infinity) this.#timer = setTimeout(() => this.wake(), Math.max(1, Math.ceil(wait)));
    if (this.#inFlight === 0) this.onIdle();
  }

  async #startOne(): Promise<boolean> {
    this.#checkedAt = performance.now();
    if (!this.#destination || this.#inFlight >= (this.isFailing ? 1 : this.#destination.concurrency)) return false;
    if (this.#checkedAt < this.#requests.pausedUntil) return false;
    const request = await this.#requests.next(this.#destination.isolation.suspects).catch((error: unknown) => {
      this.#statistics.postponed(0, `cannot read the queue: ${causeOf(error)}`);
      this.#requests.backOff();
    });
    if (!request || !this.#destination) return false;
    if (this.#requests.all.includes(request)) void this.#send(request, this.#destination);
    return true;
  }

  async #send(request: PendingRequest, destination: DestinationState): Promise<void> {
    this.#requests.start(request);
    this.#inFlight++;
    const refusal = await this.#attempt(request, destination);
    // If a reload or a shutdown cancelled the request, its failure says nothing about the new destination.
    if (refusal && destination === this.#destination) await this.#handleRefusal(request, refusal, destination);
    this.#requests.finish(request);
    this.#inFlight--;
    const hasRecovered = !this.isFailing && this.#requests.all.every(({ failures }) => failures === 0);
    if (hasRecovered && destination === this.#destination)
      this.#statistics.recovered(!refusal, this.#queue.points === 0);
    this.wake();
  }

  /** Sends a request once. Resolves to the refusal if any of its points remain in the queue. */
  async #attempt(request: PendingRequest, { exporter, isolation }: DestinationState): Promise<Refusal | undefined> {
    const [{ entries }, points, began] = [request, pointsOf(request), performance.now()];
    const answer = await this.#queue
      .whileSending(entries, () => exporter.send(scrapesOf(entries)))
      .catch((error: unknown) => (error instanceof Refusal ? error : new Refusal('failure', causeOf(error))));
    if (answer instanceof Refusal) return answer;

    const { rejected: reportedRejected = 0, again, reason } = answer;
    const answered = [...(again?.samples.values() ?? [])].reduce((rest, { length }) => rest - length, points);
    const rejected = Math.max(0, Math.min(reportedRejected, answered));
    this.#queue.remove(entries, again?.samples);
    this.#statistics.sent(answered - rejected, performance.now() - began);
    if (rejected > 0) this.#statistics.refused(rejected, reason);
    else if (reason) this.#statistics.warned(reason);
    if (again) return again.refusal;
    this.#requests.endBackoff();
    for (const entry of entries) isolation.suspects.delete(instanceOf(entry));
  }

  async #handleRefusal(
    request: PendingRequest,
    refusal: Refusal,
    { isPatient, isolation }: DestinationState,
  ): Promise<void> {
    const { kind, message } = refusal;
    if (kind === 'tooLarge' && this.#requests.lowerLimit(request)) return;
    if (kind === 'tooLarge' || kind === 'failure' || (kind === 'endpoint' && !isPatient))
      return this.#drop(request, message);

    this.#statistics.postponed(pointsOf(request), message);
    this.#requests.countFailure(request);
    if (!isPatient || !(await isolation.isDataAtFault(request, refusal)))
      return this.#requests.backOff(request, refusal.retryAfterMillis);
    this.#requests.endBackoff();
    // The queue may have overflowed during the probe.
    const [first, second] = this.#requests.entriesLeftOf(request);
    if (second) return this.#requests.halve(request);
    if (!first) return;
    const instance = instanceOf(first);
    const hasAttemptsLeft = this.#requests.retryAlone(request, refusal, isolation.suspects.has(instance));
    if (hasAttemptsLeft) return;
    isolation.suspects.add(instance);
    this.#drop(request, `a scrape of ${instance} kept failing while other data was accepted: ${message}`);
  }

  #drop(request: PendingRequest, reason: string): void {
    // The back end has answered, so it is reachable.
    this.#requests.endBackoff();
    this.#statistics.refused(pointsOf(request), reason);
    this.#queue.remove(this.#requests.entriesLeftOf(request));
  }
}
