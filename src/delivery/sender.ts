// Moves one queue into one exporter, and decides what each refusal means.

import { type PushExporter, Refusal } from '../exporters/exporter.ts';
import type { Scrape } from '../model.ts';
import { causeOf } from '../text/errors.ts';
import { Statistics } from './statistics.ts';
import { type Request, Requests, sizeOf } from './requests.ts';
import { Queue, scrapesOf, targetOf } from './queue.ts';
import { MAX_REQUEST_POINTS } from './size.ts';

export interface Route {
  readonly exporter: PushExporter;
  readonly isPatient: boolean;
  readonly concurrency: number;
  /** One fresh point in a series of its own, which cannot put any other out of order. */
  readonly probe: () => Scrape;
}

const FIRST_BACKOFF_MILLIS = 500;
const MAX_BACKOFF_MILLIS = 15_000;
const MAX_RETRY_AFTER_MILLIS = 3_600_000;

// When a request keeps failing, a probe tells whether the route is at fault, or the data. If it is the data, the request
// is halved down to one scrape, which is dropped after so many strikes that chance cannot explain them.
const FAILURES_BEFORE_PROBE = 3;
const PROBE_LIFE_MILLIS = 500;
const MAX_STRIKES = 8;
const STRIKE_GAP_MILLIS = 2000;
// For a target that has had nothing taken since such a drop, or its scrapes would pile up.
const MAX_STRIKES_AGAIN = 3;

function backoffMillis(failures: number): number {
  return Math.min(MAX_BACKOFF_MILLIS, FIRST_BACKOFF_MILLIS * 2 ** failures) * (0.5 + Math.random() / 2);
}

export class Sender {
  /** Called whenever nothing is in flight and nothing can be started. */
  onRest = (): void => {};
  readonly #queue: Queue;
  readonly #statistics: Statistics;
  readonly #requests: Requests;
  /** Targets whose latest scrape was dropped for failing alone. */
  readonly #suspects = new Set<string>();
  #route: Route | undefined;
  #inFlight = 0;
  /** Of the route, in a row. While there are any, one request goes at a time. */
  #failures = 0;
  #backoffUntil = 0;
  #askedToWaitUntil = 0;
  /** It falls when a larger request is refused. */
  #maxPoints = MAX_REQUEST_POINTS;
  #probe: { at: number; isTaken: Promise<boolean> } | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** When the waits were last compared with the clock. */
  #lookedAt = 0;
  #state: 'resting' | 'starting' | 'startAgain' = 'resting';

  constructor(queue: Queue, statistics: Statistics) {
    this.#queue = queue;
    this.#statistics = statistics;
    this.#requests = new Requests(queue);
  }

  get isFailing(): boolean {
    return this.#failures > 0;
  }

  /** Forgets all that was learnt of the last route. Without one, nothing more is sent. */
  use(route: Route | undefined): void {
    this.#route = route;
    this.#askedToWaitUntil = 0;
    this.#maxPoints = MAX_REQUEST_POINTS;
    this.#probe = undefined;
    this.#suspects.clear();
    this.hurry();
  }

  /** Ends our own backoff, but not a wait that the back end asked for. */
  hurry(): void {
    this.#failures = this.#backoffUntil = 0;
    for (const request of this.#requests.all) Object.assign(request, { notBefore: 0, strikes: 0 });
    this.wake();
  }

  wake(): void {
    const wasResting = this.#state === 'resting';
    this.#state = 'startAgain';
    if (wasResting) void this.#startAll();
  }

  async #startAll(): Promise<void> {
    while (this.#state === 'startAgain') {
      this.#state = 'starting';
      if (await this.#startOne()) this.#state = 'startAgain';
    }
    this.#state = 'resting';
    clearTimeout(this.#timer);
    const now = performance.now();
    const times = [this.#backoffUntil, this.#askedToWaitUntil, ...this.#requests.all.map(({ notBefore }) => notBefore)];
    const next = Math.min(...times.filter((time) => time > this.#lookedAt));
    if (this.#route && next < Infinity) this.#timer = setTimeout(() => this.wake(), Math.max(1, Math.ceil(next - now)));
    if (this.#inFlight === 0) this.onRest();
  }

  async #startOne(): Promise<boolean> {
    this.#lookedAt = performance.now();
    if (!this.#route || this.#inFlight >= (this.isFailing ? 1 : this.#route.concurrency)) return false;
    if (this.#lookedAt < Math.max(this.#backoffUntil, this.#askedToWaitUntil)) return false;
    const request = await this.#requests.next(this.#suspects).catch((error: unknown) => {
      this.#statistics.postponed(0, `cannot read the queue: ${causeOf(error)}`);
      this.#backOff();
    });
    if (!request || !this.#route) return false;
    if (this.#requests.all.includes(request)) void this.#send(request, this.#route);
    return true;
  }

  async #send(request: Request, route: Route): Promise<void> {
    if (sizeOf(request) > this.#maxPoints) this.#requests.cut(request, this.#maxPoints);
    this.#inFlight++;
    request.isSending = true;
    for (const entry of request.entries) entry.state = 'sending';
    const refusal = await this.#attempt(request, route);

    request.entries = request.entries.filter(({ state }) => state !== 'gone');
    // A request that a reload or the stop cut off says nothing about the next route.
    if (refusal && route === this.#route) await this.#judge(request, refusal, route);
    request.isSending = false;
    this.#inFlight--;
    const isClear = !this.isFailing && this.#requests.all.every(({ failures }) => failures === 0);
    if (isClear && route === this.#route) this.#statistics.recovered(!refusal, this.#queue.points === 0);
    this.wake();
  }

  /** Resolves to why some of the request is still in the queue, if any is. */
  async #attempt(request: Request, { exporter }: Route): Promise<Refusal | undefined> {
    const [{ entries }, points, began] = [request, sizeOf(request), performance.now()];
    const answer = await exporter
      .send(scrapesOf(entries))
      .catch((error: unknown) => (error instanceof Refusal ? error : new Refusal('failure', causeOf(error))));
    for (const entry of entries) entry.state = 'held';
    if (answer instanceof Refusal) return answer;

    const { rejected: claimed = 0, again, reason } = answer;
    const settled = [...(again?.samples.values() ?? [])].reduce((rest, { length }) => rest - length, points);
    const rejected = Math.max(0, Math.min(claimed, settled));
    this.#queue.remove(entries, again?.samples);
    this.#statistics.sent(settled - rejected, performance.now() - began);
    if (rejected > 0) this.#statistics.refused(rejected, reason);
    if (again) return again.refusal;
    this.#failures = this.#backoffUntil = 0;
    for (const entry of entries) this.#suspects.delete(targetOf(entry));
  }

  async #judge(request: Request, { kind, message, retryAfterMillis }: Refusal, route: Route): Promise<void> {
    const points = sizeOf(request);
    if (kind === 'tooLarge') {
      // If one point is too large, the number of points was not the trouble.
      this.#maxPoints = points > 1 ? Math.min(this.#maxPoints, Math.ceil(points / 2)) : MAX_REQUEST_POINTS;
      return points > 1 ? undefined : this.#drop(request, message);
    }
    if (kind === 'failure' || (kind === 'route' && !route.isPatient)) return this.#drop(request, message);

    this.#statistics.postponed(points, message);
    const wait = Math.min(retryAfterMillis, MAX_RETRY_AFTER_MILLIS);
    if (wait > 0) this.#askedToWaitUntil = Math.max(this.#askedToWaitUntil, performance.now() + wait);
    const isSuspect = request.entries.some((entry) => this.#suspects.has(targetOf(entry)));
    const mayProbe = ++request.failures >= FAILURES_BEFORE_PROBE || isSuspect;
    if (route.isPatient && mayProbe && kind !== 'busy' && wait <= 0 && (await this.#takesOthers(route))) {
      return this.#strike(request, message, isSuspect);
    }
    this.#backOff();
    Object.assign(request, { strikes: 0, notBefore: this.#backoffUntil });
  }

  /** Requests that fail together count once. */
  #backOff(): void {
    const now = performance.now();
    if (now >= this.#backoffUntil) this.#backoffUntil = now + backoffMillis(this.#failures++);
  }

  #takesOthers({ exporter, probe }: Route): Promise<boolean> {
    if (!this.#probe || performance.now() - this.#probe.at > PROBE_LIFE_MILLIS) {
      const isTaken = exporter.send([probe()]).then(
        ({ rejected, again }) => !rejected && !again,
        () => false,
      );
      this.#probe = { at: performance.now(), isTaken };
    }
    return this.#probe.isTaken;
  }

  #strike(request: Request, reason: string, isSuspect: boolean): void {
    this.#failures = this.#backoffUntil = 0;
    // The queue may have overflowed during the probe.
    request.entries = request.entries.filter(({ state }) => state !== 'gone');
    const [only, second] = request.entries;
    if (!only) return;
    if (second) return this.#requests.halve(request);
    request.notBefore = performance.now() + (isSuspect ? 0 : STRIKE_GAP_MILLIS);
    if (++request.strikes < (isSuspect ? MAX_STRIKES_AGAIN : MAX_STRIKES)) return;
    this.#suspects.add(targetOf(only));
    this.#drop(request, `a scrape of ${targetOf(only)} kept failing while other data was taken: ${reason}`);
  }

  #drop(request: Request, reason: string): void {
    // The back end has answered, so the route works.
    this.#failures = this.#backoffUntil = 0;
    this.#statistics.refused(sizeOf(request), reason);
    this.#queue.remove(request.entries);
  }
}
