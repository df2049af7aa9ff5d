// The requests that have been made up and are not yet through, oldest first. Two that share a target never overlap and
// never change places, which keeps every series in order.

import { type Entry, isQueued, type Queue, scrapesOf, targetOf } from './queue.ts';
import { MAX_REQUEST_POINTS, pointsIn } from './size.ts';

/** No scrape is added to a retry: the first try may have arrived, and some back ends reject a request over one duplicate. */
export interface Request {
  entries: Entry[];
  isSending: boolean;
  /** On the clock of performance.now(). */
  notBefore: number;
  failures: number;
  /** Failures in a row while the back end was taking other data. */
  strikes: number;
}

export const sizeOf = ({ entries }: Request): number => pointsIn(scrapesOf(entries.filter(isQueued)));

export class Requests {
  readonly #queue: Queue;
  #all: Request[] = [];
  /** It falls when a larger request is refused as too large. */
  #maxPoints = MAX_REQUEST_POINTS;

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  /** Without what has left the queue. */
  get all(): readonly Request[] {
    return (this.#all = this.#all.filter((request) => this.entriesLeftOf(request).length > 0));
  }

  entriesLeftOf(request: Request): Entry[] {
    return (request.entries = request.entries.filter(isQueued));
  }

  /** The oldest that may go now, or else a new one from the queue. */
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
    this.#all.push({ entries, isSending: false, notBefore: 0, failures: 0, strikes: 0 });
    return this.#all.at(-1);
  }

  /** Takes note that a request was too large. Returns false if it cannot be made smaller. */
  lowerLimit(request: Request): boolean {
    const points = sizeOf(request);
    // If one point is too large, the number of points was not the trouble.
    this.#maxPoints = points > 1 ? Math.min(this.#maxPoints, Math.ceil(points / 2)) : MAX_REQUEST_POINTS;
    return points > 1;
  }

  forgetLimit(): void {
    this.#maxPoints = MAX_REQUEST_POINTS;
  }

  /** Makes another request of the points that are over the limit. */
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

  /** Halves a request between its targets, or if it has only one, between its scrapes. */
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
