// Scrapes waiting for one exporter, oldest first, in batches, within a size.
import type { Scrape } from '../model.ts';
import { MAX_REQUEST_POINTS, memoryOf, pointsIn } from './size.ts';

interface Batch {
  points: number;
  bytes: number;
  scrapes: readonly Scrape[];
}

/** The oldest scrapes. They stay in the queue until `settle` says which of them are still to send. */
export interface Head {
  readonly scrapes: readonly Scrape[];
  settle(left: readonly Scrape[]): void;
}

export interface QueueEvents {
  ready(): void;
  overflowed(points: number): void;
}

// Scrapes that end together go together. An idle queue then sends at once, and a busy one about once a second.
const LINGER_MILLIS = 50;
const PERIOD_MILLIS = 800;

export class Queue {
  maxBytes: number;
  points = 0;
  bytes = 0;
  readonly #events: QueueEvents;
  readonly #batches: Batch[] = [];
  #open: Scrape[] = [];
  #openPoints = 0;
  #sending = 0;
  #sealedAt = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(maxBytes: number, events: QueueEvents) {
    this.maxBytes = maxBytes;
    this.#events = events;
  }

  add(scrape: Scrape): void {
    if (this.#openPoints + scrape.samples.length > MAX_REQUEST_POINTS) this.seal();
    this.#open.push(scrape);
    this.#openPoints += scrape.samples.length;
    this.points += scrape.samples.length;
    this.#timer ??= setTimeout(
      () => this.seal(),
      Math.max(LINGER_MILLIS, this.#sealedAt + PERIOD_MILLIS - performance.now()),
    );
  }

  /** Closes the batch being filled, which makes it ready to send. */
  seal(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#open.length === 0) return;
    const batch = { points: this.#openPoints, bytes: memoryOf(this.#open), scrapes: this.#open };
    this.#open = [];
    this.#openPoints = 0;
    this.#sealedAt = performance.now();
    this.#batches.push(batch);
    this.bytes += batch.bytes;
    this.#trim();
    this.#events.ready();
  }

  /** As many batches as fit in a request. */
  take(): Head | undefined {
    const taken: Batch[] = [];
    let points = 0;
    for (const batch of this.#batches) {
      if (taken.length > 0 && points + batch.points > MAX_REQUEST_POINTS) break;
      taken.push(batch);
      points += batch.points;
    }
    if (taken.length === 0) return undefined;
    this.#sending = taken.length;

    const settle = (left: readonly Scrape[]): void => {
      this.#sending = 0;
      if (pointsIn(left) < points) {
        this.#remove(0, taken.length);
        if (left.length > 0) this.#putBack(left);
      }
      this.#trim();
    };
    return { scrapes: taken.flatMap(({ scrapes }) => scrapes), settle };
  }

  #putBack(scrapes: readonly Scrape[]): void {
    const batch = { points: pointsIn(scrapes), bytes: memoryOf(scrapes), scrapes };
    this.#batches.unshift(batch);
    this.points += batch.points;
    this.bytes += batch.bytes;
  }

  #remove(index: number, count: number): void {
    for (const batch of this.#batches.splice(index, count)) {
      this.points -= batch.points;
      this.bytes -= batch.bytes;
    }
  }

  /** The newest batch always stays, so that a small queue does not starve a healthy back end. */
  #trim(): void {
    const before = this.points;
    while (this.bytes > this.maxBytes && this.#batches.length > this.#sending + 1) this.#remove(this.#sending, 1);
    if (this.points < before) this.#events.overflowed(before - this.points);
  }
}
