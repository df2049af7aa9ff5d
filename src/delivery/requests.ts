// Tracks the requests that have been assembled but not yet delivered, oldest first. Requests that share a target are
// never in flight together and are never reordered, which keeps every series in order.

import { type Entry, isQueued, type Queue, scrapesOf, targetOf } from './queue.ts';
import { MAX_REQUEST_POINTS, pointsIn } from './size.ts';

/**
 * No scrape is added to a retry, because the first attempt may have arrived and some back ends reject a whole request
 * that contains a duplicate.
 */
export interface Request {
  entries: Entry[];
  isSending: boolean;
  /** A time from performance.now(). */
  notBefore: number;
  failures: number;
  /** The number of consecutive failures while the back end was accepting other data. */
  isolatedFailures: number;
}

export const sizeOf = ({ entries }: Request): number => pointsIn(scrapesOf(entries.filter(isQueued)));

export class Requests {
  readonly #queue: Queue;
  #all: Request[] = [];
  /** The size limit of a request. It is lowered when the back end refuses a request as too large. */
  #maxPoints = MAX_REQUEST_POINTS;

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  /** The pending requests, without the entries that have left the queue. */
  get all(): readonly Request[] {
    return (this.#all = this.#all.filter((request) => this.entriesLeftOf(request).length > 0));
  }

  entriesLeftOf(request: Request): Entry[] {
    return (request.entries = request.entries.filter(isQueued));
  }

  /** Returns the oldest request that may be sent now, or else a new request from the queue. */
  async next(alone: ReadonlySet<string>): Promise<Request | undefined> {
    const blocked = new Set<string>();
    for (const request of this.all) {
      const instances = request.entries.map(targetOf);
      const isDue = !request.isSending && request.notBefore <= performance.now();
      if (isDue && !instances.some((instance) => blocked.has(instance))) return request;
      for (const instance of instances) blocked.add(instance);
    }
    const entries = await this.#queue.take(blocked, alone);
    if (entries.length === 0) return undefined;
    this.#all.push({ entries, isSending: false, notBefore: 0, failures: 0, isolatedFailures: 0 });
    return this.#all.at(-1);
  }

  /** Lowers the size limit after a request was too large. Returns false if the request cannot be made smaller. */
  lowerLimit(request: Request): boolean {
    const points = sizeOf(request);
    // If a single point is too large, the number of points was not the problem.
    this.#maxPoints = points > 1 ? Math.min(this.#maxPoints, Math.ceil(points / 2)) : MAX_REQUEST_POINTS;
    return points > 1;
  }

  resetLimit(): void {
    this.#maxPoints = MAX_REQUEST_POINTS;
  }

  /** Moves the points that are over the limit into a new request. */
  cutToLimit(request: Request): void {
    let points = this.#maxPoints;
    if (sizeOf(request) <= points) return;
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
  halve(request: Request): void {
    const { entries } = request;
    const instances = [...new Set(entries.map(targetOf))];
    const first = new Set(instances.slice(0, instances.length >> 1));
    this.#divide(
      request,
      new Set(
        first.size > 0 ? entries.filter((entry) => first.has(targetOf(entry))) : entries.slice(0, entries.length >> 1),
      ),
    );
  }

  #divide(request: Request, kept: ReadonlySet<Entry>): void {
    const others = { ...request, isSending: false, entries: request.entries.filter((entry) => !kept.has(entry)) };
    request.entries = [...kept];
    this.#all.splice(this.#all.indexOf(request) + 1, 0, others);
  }
}
