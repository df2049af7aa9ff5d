// Tracks the requests that have been assembled but not yet delivered, oldest first. Requests that share a target are
// never in flight together and are never reordered, which keeps every series in order. Only this file changes
// the retry state, both that of each request and the backoff that they share. Times come from performance.now().

import type { Refusal } from '../exporters/exporter.ts';
import { backoffMillis } from '../runtime/backoff.ts';
import { type Entry, isQueued, type Queue, scrapesOf, instanceOf } from './queue.ts';
import { MAX_REQUEST_POINTS, pointsIn } from './size.ts';

/** Other files can only read a request. They change it through the methods of `Requests`. */
export type PendingRequest = Readonly<MutableRequest>;

interface MutableRequest {
  /**
   * No scrape is added to a retry, because the first attempt may have arrived and some back ends reject a whole request
   * that contains a duplicate.
   */
  entries: Entry[];
  isSending: boolean;
  notBefore: number;
  failures: number;
  /** The number of consecutive failures while the back end was accepting other data. */
  isolatedFailures: number;
}

const MAX_RETRY_AFTER_MILLIS = 3_600_000;
// A scrape is dropped only after it has failed alone too many times for chance to explain.
const MAX_ISOLATED_FAILURES = 8;
const ISOLATED_RETRY_MILLIS = 2000;
// After such a drop, the target's later scrapes get fewer attempts until one is accepted. Otherwise they would pile up.
const MAX_ISOLATED_FAILURES_AFTER_DROP = 3;

const waitAfter = (failures: number): number => backoffMillis(failures, 500, 15_000);

export const pointsOf = ({ entries }: PendingRequest): number => pointsIn(scrapesOf(entries.filter(isQueued)));

export class Requests {
  readonly #queue: Queue;
  #all: MutableRequest[] = [];
  /** The size limit of a request. It is lowered when the back end refuses a request as too large. */
  #maxPoints = MAX_REQUEST_POINTS;
  #backoff = { failures: 0, until: 0 };
  #retryAfterUntil = 0;

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  /** The pending requests, without the entries that have left the queue. */
  get all(): readonly PendingRequest[] {
    return (this.#all = this.#all.filter((request) => this.entriesLeftOf(request).length > 0));
  }

  get isFailing(): boolean {
    return this.#backoff.failures > 0;
  }

  /** No request may be sent before this time. */
  get pausedUntil(): number {
    return Math.max(this.#backoff.until, this.#retryAfterUntil);
  }

  entriesLeftOf(request: MutableRequest): Entry[] {
    return (request.entries = request.entries.filter(isQueued));
  }

  /** Returns the oldest request that may be sent now, or else a new request from the queue. */
  async next(alone: ReadonlySet<string>): Promise<PendingRequest | undefined> {
    const blocked = new Set<string>();
    for (const request of this.all) {
      const instances = request.entries.map(instanceOf);
      const isDue = !request.isSending && request.notBefore <= performance.now();
      if (isDue && !instances.some((instance) => blocked.has(instance))) return request;
      for (const instance of instances) blocked.add(instance);
    }
    const entries = await this.#queue.take(blocked, alone);
    if (entries.length === 0) return undefined;
    this.#all.push({ entries, isSending: false, notBefore: 0, failures: 0, isolatedFailures: 0 });
    return this.#all.at(-1);
  }

  /** Cuts the request to the size limit, and keeps `next` from returning it until `finish` is called. */
  start(request: MutableRequest): void {
    this.#cutToLimit(request);
    request.isSending = true;
  }

  finish(request: MutableRequest): void {
    request.isSending = false;
  }

  countFailure(request: MutableRequest): void {
    request.failures++;
  }

  /** Pauses all requests. Requests that fail together count once. */
  backOff(request?: MutableRequest, retryAfterMillis = 0): void {
    const now = performance.now();
    if (now >= this.#backoff.until) this.#backoff.until = now + waitAfter(this.#backoff.failures++);
    this.#retryAfterUntil = Math.max(this.#retryAfterUntil, now + Math.min(retryAfterMillis, MAX_RETRY_AFTER_MILLIS));
    if (request) Object.assign(request, { isolatedFailures: 0, notBefore: this.pausedUntil });
  }

  /** Ends the backoff, but not a wait that the back end asked for with Retry-After. */
  endBackoff(): void {
    this.#backoff = { failures: 0, until: 0 };
  }

  retryNow(): void {
    this.endBackoff();
    for (const request of this.all) Object.assign(request, { notBefore: 0, isolatedFailures: 0 });
  }

  /** Delays a request that holds only the faulty scrape. Returns false if the request has no attempts left. */
  retryAlone(request: MutableRequest, { kind }: Refusal, isSuspect: boolean): boolean {
    // An overloaded back end may accept a probe and refuse larger requests, so a retryable answer never causes a drop.
    if (kind !== 'endpoint') {
      request.notBefore = performance.now() + waitAfter(request.failures);
      return true;
    }
    request.notBefore = performance.now() + (isSuspect ? 0 : ISOLATED_RETRY_MILLIS);
    return ++request.isolatedFailures < (isSuspect ? MAX_ISOLATED_FAILURES_AFTER_DROP : MAX_ISOLATED_FAILURES);
  }

  /** Lowers the size limit after a request was too large. Returns false if the request cannot be made smaller. */
  lowerLimit(request: PendingRequest): boolean {
    const points = pointsOf(request);
    // If a single point is too large, the number of points was not the problem.
    this.#maxPoints = points > 1 ? Math.min(this.#maxPoints, Math.ceil(points / 2)) : MAX_REQUEST_POINTS;
    return points > 1;
  }

  /** Forgets the size limit and the Retry-After of the previous back end. */
  forgetBackEnd(): void {
    this.#retryAfterUntil = 0;
    this.#maxPoints = MAX_REQUEST_POINTS;
  }

  /** Moves the points that are over the limit into a new request. */
  #cutToLimit(request: MutableRequest): void {
    let points = this.#maxPoints;
    if (pointsOf(request) <= points) return;
    let index = 0;
    for (const entry of request.entries) {
      if (points <= 0) break;
      if (entry.scrape.samples.length > points)
        request.entries = request.entries.toSpliced(index + 1, 0, this.#queue.split(entry, points));
      points -= entry.scrape.samples.length;
      index++;
    }
    this.#divide(request, new Set(request.entries.slice(0, index)));
  }

  /** Splits a request in half by target. A request with only one target is split by scrape. */
  halve(request: PendingRequest): void {
    const { entries } = request;
    const instances = [...new Set(entries.map(instanceOf))];
    const first = new Set(instances.slice(0, instances.length >> 1));
    this.#divide(
      request,
      new Set(
        first.size > 0
          ? entries.filter((entry) => first.has(instanceOf(entry)))
          : entries.slice(0, entries.length >> 1),
      ),
    );
  }

  #divide(request: MutableRequest, kept: ReadonlySet<Entry>): void {
    const others = { ...request, isSending: false, entries: request.entries.filter((entry) => !kept.has(entry)) };
    request.entries = [...kept];
    this.#all.splice(this.#all.indexOf(request) + 1, 0, others);
  }
}
