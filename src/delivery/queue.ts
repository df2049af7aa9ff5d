// Batches waiting for one exporter, oldest first, within a size. With a store they wait on disk.
import type { Scrape } from '../model.ts';
import type { Key, Store } from './disk/store.ts';
import { MAX_REQUEST_POINTS, memoryOf, pointsIn } from './size.ts';

interface Batch extends Key {
  bytes: number;
  saved: boolean;
  /** Absent while the batch is only on disk. */
  scrapes?: readonly Scrape[];
}

/** The oldest scrapes. They stay in the queue until `settle` says which of them are still to send. */
export interface Head {
  readonly scrapes: readonly Scrape[];
  settle(left: readonly Scrape[]): void;
}

export class Queue {
  maxBytes: number;
  points = 0;
  bytes = 0;
  readonly #store: Store | undefined;
  readonly #onDropped: (points: number, cause: 'full' | 'unreadable') => void;
  // A set keeps the order of insertion, and gives up any member at no cost.
  readonly #waiting = new Set<Batch>();
  /** The batches of the latest request, until it is taken. They are older than any that wait. */
  #head: Batch[] = [];
  #sending = false;
  #sequence: number;

  constructor(maxBytes: number, onDropped: (points: number, cause: 'full' | 'unreadable') => void, store?: Store) {
    this.maxBytes = maxBytes;
    this.#onDropped = onDropped;
    this.#store = store;
    for (const file of store?.found ?? []) this.#waiting.add(this.#counted({ ...file, saved: true }));
    this.#sequence = store?.found.at(-1)?.sequence ?? 0;
  }

  /** Points that would survive the end of the process. */
  get savedPoints(): number {
    return [...this.#head, ...this.#waiting].reduce((sum, { saved, points }) => sum + (saved ? points : 0), 0);
  }

  add(scrapes: readonly Scrape[]): void {
    // A batch is far smaller on disk, so with a store it is not held against the limit until it has been written.
    if (this.#store) this.#trim();
    this.#waiting.add(this.#create(++this.#sequence, scrapes));
    if (!this.#store) this.#trim();
  }

  /**
   * As many batches as fit in a request. A retry gets no newer ones: the first try may have arrived, and some back
   * ends refuse a whole request for one repeated point.
   */
  async take(): Promise<Head> {
    let room = this.#head.length > 0 ? 0 : MAX_REQUEST_POINTS;
    for (const batch of this.#waiting) {
      room -= batch.points;
      if (room < 0 && this.#head.length > 0) break;
      this.#waiting.delete(batch);
      this.#head.push(batch);
    }
    this.#sending = true;
    try {
      for (const batch of this.#head) batch.scrapes ??= await this.#store?.load(batch);
    } catch (error) {
      this.#sending = false;
      throw error;
    }
    for (const batch of this.#head) if (!batch.scrapes) this.#onDropped(this.#discard(batch), 'unreadable');
    this.#head = this.#head.filter(({ scrapes }) => scrapes);
    const scrapes = this.#head.flatMap((batch) => batch.scrapes ?? []);
    return { scrapes, settle: (left) => this.#settle(left, pointsIn(left) < pointsIn(scrapes)) };
  }

  #settle(left: readonly Scrape[], progressed: boolean): void {
    this.#sending = false;
    const [first] = this.#head;
    if (first && progressed) {
      // The rest is saved before its old files go, unless it would be named like one of them.
      const gone = this.#head;
      if (first.points === pointsIn(left)) this.#discard(gone.shift() ?? first);
      this.#head = left.length > 0 ? [this.#create(first.sequence, left)] : [];
      for (const batch of gone) this.#discard(batch);
    }
    this.#trim();
  }

  #create(sequence: number, scrapes: readonly Scrape[]): Batch {
    const batch = this.#counted({
      sequence,
      points: pointsIn(scrapes),
      bytes: memoryOf(scrapes),
      saved: false,
      scrapes,
    });
    void this.#store?.save(sequence, scrapes).then((bytes) => {
      if (bytes === undefined || !(this.#waiting.has(batch) || this.#head.includes(batch))) return;
      this.bytes += bytes - batch.bytes;
      Object.assign(batch, { bytes, saved: true });
      if (this.#waiting.has(batch)) batch.scrapes = undefined;
      this.#trim();
    });
    return batch;
  }

  #counted(batch: Batch): Batch {
    this.points += batch.points;
    this.bytes += batch.bytes;
    return batch;
  }

  #discard(batch: Batch): number {
    this.points -= batch.points;
    this.bytes -= batch.bytes;
    this.#store?.remove(batch);
    return batch.points;
  }

  /** The newest batch always stays, so that a small queue does not starve a healthy back end. */
  #trim(): void {
    while (this.bytes > this.maxBytes) {
      const [next] = this.#waiting;
      const oldest = (next && !this.#sending && this.#head.shift()) || (this.#waiting.size > 1 && next);
      if (!oldest) return;
      this.#waiting.delete(oldest);
      this.#onDropped(this.#discard(oldest), 'full');
    }
  }
}
