// Holds the batches that wait for one exporter, oldest first, up to a size limit. With a store, they wait on disk.

import { type CountMemory, type Sample, Samples, type Scrape } from '../model/index.ts';
import type { FileKey, Store } from './disk/store.ts';
import { MAX_REQUEST_POINTS, MemoryMeter, pointsIn } from './size.ts';

/** One scrape, or the part of it that is still undelivered. Only the queue changes an entry. */
export type Entry = Readonly<MutableEntry>;

interface MutableEntry {
  scrape: Scrape;
  readonly batch: Batch;
  /** `held` means that the entry is in a request that is not in flight. `removed` means delivered or dropped. */
  state: 'waiting' | 'held' | 'sending' | 'removed';
}

interface Batch {
  sequence: number;
  points: number;
  bytes: number;
  /** A time from performance.now(). */
  readonly queuedAt: number;
  /** Absent while the batch is only on disk. */
  entries?: MutableEntry[];
  /** The targets whose scrapes were in the batch when it was last in memory. */
  instances?: readonly string[];
  /** By id, the memories that its scrapes get when they are read back. Batches of an earlier run share one map. */
  memories?: Map<string, CountMemory>;
  file?: FileKey & { readonly store: Store };
}

export type DropCause = 'full' | 'unreadable';

// Up to this many points, a queue on disk also stays in memory, so it need not be read back. This also limits how many
// points `take` skips while it looks for targets that are not blocked.
const MAX_CACHED_POINTS = 50_000;

export const instanceOf = ({ scrape }: Entry): string => scrape.source.instance;
export const isQueued = ({ state }: Entry): boolean => state !== 'removed';
export const scrapesOf = (entries: readonly Entry[]): Scrape[] => entries.map(({ scrape }) => scrape);

export class Queue {
  maxBytes: number;
  points = 0;
  bytes = 0;
  readonly #onDropped: (points: number, cause: DropCause) => void;
  readonly #meter = new MemoryMeter();
  #store: Store | undefined;
  /** The current store, and earlier stores that may still hold files. */
  readonly #stores = new Set<Store>();
  readonly #folders = new Set<string>();
  /** Whether a write has failed, which leaves a batch only in memory. */
  #hasUnsaved = false;
  // A set keeps insertion order, and deletes any member in constant time.
  #batches = new Set<Batch>();
  #sequence = 0;
  /** Disk tasks run one at a time, so a stuck disk blocks at most one thread. */
  #diskTasks: Promise<unknown> = Promise.resolve();

  constructor(maxBytes: number, onDropped: (points: number, cause: DropCause) => void) {
    this.maxBytes = maxBytes;
    this.#onDropped = onDropped;
  }

  /** The number of points that are saved on disk, by folder. */
  get saved(): Map<string, number> {
    const saved = new Map<string, number>();
    for (const { file, points } of this.#batches) {
      if (file) saved.set(file.store.folder, (saved.get(file.store.folder) ?? 0) + points);
    }
    return saved;
  }

  get oldestMillis(): number {
    const [oldest] = this.#batches;
    return oldest ? performance.now() - oldest.queuedAt : 0;
  }

  /**
   * Moves the queue into a store, behind the batches that are already there. If `store` is undefined, existing files
   * stay where they are until they are sent.
   */
  moveTo(store: Store | undefined): void {
    const existing = [...this.#batches];
    // If this queue has used the folder before, it already tracks those files, and may have sent some since they were
    // listed.
    const found = store && !this.#folders.has(store.folder) ? store.found : [];
    if (store) this.#folders.add(store.folder);
    this.#store = store;
    this.#batches = new Set();
    this.#sequence = Math.max(this.#sequence, store?.found.at(-1)?.sequence ?? 0);
    if (store) this.#stores.add(store);
    const memories = new Map<string, CountMemory>();
    for (const key of found)
      this.#insert({ ...key, queuedAt: performance.now(), memories, file: store && { ...key, store } });
    for (const batch of existing) {
      this.#batches.add(batch);
      batch.sequence = ++this.#sequence;
      this.#write(batch);
    }
    void this.#serially(() => this.#closeStores((old) => old !== this.#store && !this.saved.has(old.folder)));
  }

  add(scrapes: readonly Scrape[]): void {
    // A batch is far smaller on disk, so with a store it does not count towards the limit until it has been written.
    if (this.#store) this.#trim();
    const batch: Batch = {
      sequence: ++this.#sequence,
      points: pointsIn(scrapes),
      bytes: scrapes.reduce((sum, scrape) => sum + this.#meter.bytesOf(scrape), 0),
      queuedAt: performance.now(),
    };
    batch.entries = scrapes.map((scrape) => ({ scrape, batch, state: 'waiting' }));
    this.#insert(batch);
    if (this.#store) this.#write(batch);
    else this.#trim();
  }

  /**
   * Returns the oldest entries of targets that are not `blocked`: as many as fit in a request, or one oversized entry.
   * An entry whose target is in `alone` is returned by itself. Rejects if the disk is temporarily unreadable.
   */
  async take(blocked: Set<string>, alone: ReadonlySet<string>): Promise<Entry[]> {
    const taken: Entry[] = [];
    let [pointsLeft, skippedPoints] = [MAX_REQUEST_POINTS, 0];
    for (const batch of this.#batches) {
      if (!batch.entries) {
        if (batch.instances?.every((instance) => blocked.has(instance))) continue;
        if (skippedPoints > MAX_CACHED_POINTS || (taken.length > 0 && batch.points > pointsLeft)) break;
        // The entries taken so far can be sent even if the disk is unreadable.
        await this.#serially(() => this.#load(batch)).catch((error: unknown) => {
          if (taken.length === 0) throw error;
        });
        if (!batch.entries) break;
      }
      for (const entry of batch.entries) {
        const [instance, { length }] = [instanceOf(entry), entry.scrape.samples];
        if (taken.length > 0 && alone.has(instance)) blocked.add(instance);
        if (blocked.has(instance)) {
          if (entry.state === 'waiting') skippedPoints += length;
          continue;
        }
        if (taken.length > 0 && length > pointsLeft) return taken;
        entry.state = 'held';
        taken.push(entry);
        pointsLeft -= length;
        if (alone.has(instance)) return taken;
      }
    }
    return taken;
  }

  /** While entries are being sent, a full queue does not drop them: they may be about to arrive. */
  async whileSending<Result>(entries: readonly MutableEntry[], send: () => Promise<Result>): Promise<Result> {
    for (const entry of entries) entry.state = 'sending';
    try {
      return await send();
    } finally {
      for (const entry of entries) entry.state = 'held';
    }
  }

  /** Keeps the first `points` points in the entry, and returns a new entry with the rest. */
  split(entry: MutableEntry, points: number): Entry {
    const { scrape, batch } = entry;
    const second = { ...entry, scrape: { ...scrape, samples: scrape.samples.slice(points) } };
    entry.scrape = { ...scrape, samples: scrape.samples.slice(0, points) };
    batch.entries?.splice(batch.entries.indexOf(entry) + 1, 0, second);
    return second;
  }

  /** Removes the points of these entries, except the samples in `left`. */
  remove(entries: readonly MutableEntry[], left?: ReadonlyMap<Scrape, readonly Sample[]>): void {
    for (const entry of entries) {
      const samples = left?.get(entry.scrape) ?? [];
      if (samples.length > 0) entry.scrape = { ...entry.scrape, samples: Samples.of(samples) };
      else entry.state = 'removed';
    }
    for (const batch of new Set(entries.map(({ batch }) => batch))) {
      batch.entries = batch.entries?.filter(isQueued) ?? [];
      const points = pointsIn(scrapesOf(batch.entries));
      this.#resize(batch, points, batch.file ? batch.bytes : Math.ceil((batch.bytes * points) / batch.points));
      this.#write(batch);
    }
  }

  /** Resolves when all disk tasks that have been queued so far have finished. */
  settled(): Promise<unknown> {
    return this.#diskTasks;
  }

  close(): Promise<void> {
    this.#writeUnsaved();
    return this.#serially(() => this.#closeStores(() => true));
  }

  async #closeStores(isDone: (store: Store) => boolean): Promise<void> {
    for (const store of [...this.#stores].filter(isDone)) {
      this.#stores.delete(store);
      await store.close();
    }
  }

  #serially(task: () => Promise<void>): Promise<void> {
    const done = this.#diskTasks.then(task);
    this.#diskTasks = done.catch(() => {});
    return done;
  }

  #insert(batch: Batch): void {
    this.#batches.add(batch);
    this.points += batch.points;
    this.bytes += batch.bytes;
  }

  #resize(batch: Batch, points: number, bytes: number): void {
    if (points === 0) this.#batches.delete(batch);
    this.points += points - batch.points;
    this.bytes += (points && bytes) - batch.bytes;
    Object.assign(batch, { points, bytes: points && bytes });
  }

  #drop(batch: Batch, cause: DropCause): void {
    for (const entry of batch.entries ?? []) entry.state = 'removed';
    this.#onDropped(batch.points, cause);
    batch.entries = [];
    this.#resize(batch, 0, 0);
    this.#write(batch);
  }

  async #load(batch: Batch): Promise<void> {
    if (batch.entries) return;
    const scrapes = await batch.file?.store.load(batch.file, batch.memories ?? new Map<string, CountMemory>());
    if (batch.points === 0) return;
    if (scrapes) batch.entries = scrapes.map((scrape) => ({ scrape, batch, state: 'waiting' }));
    else this.#drop(batch, 'unreadable');
  }

  /**
   * Updates a batch's file to hold only its remaining points. The new file is written before the old file is deleted.
   */
  #write(batch: Batch): void {
    if (this.#stores.size === 0) return;
    void this.#serially(async () => {
      const [old, store] = [batch.file, this.#store ?? batch.file?.store];
      if (!store || (old?.store === store && old.points === batch.points)) return;
      if (batch.points > 0) await this.#load(batch);
      const { sequence, points, entries = [] } = batch;
      const bytes = points > 0 ? await store.save(sequence, scrapesOf(entries)) : 0;
      if (bytes === undefined) return void (this.#hasUnsaved = true);
      if (bytes > 0) this.#writeUnsaved();
      batch.file = points > 0 ? { sequence, points, store } : undefined;
      if (old) await old.store.remove(old);
      this.#resize(batch, batch.points, bytes);
      if (
        this.points > MAX_CACHED_POINTS &&
        batch.points === points &&
        batch.entries?.every(({ state }) => state === 'waiting')
      ) {
        batch.instances = [...new Set(batch.entries.map(instanceOf))];
        batch.memories ??= new Map(scrapesOf(batch.entries).map(({ source: { memory } }) => [memory.id, memory]));
        batch.entries = undefined;
      }
      this.#trim();
    }).catch(() => {});
  }

  #writeUnsaved(): void {
    if (!this.#hasUnsaved) return;
    this.#hasUnsaved = false;
    for (const batch of this.#batches) this.#write(batch);
  }

  /** The newest batch always stays, so that a small queue does not starve a healthy back end. */
  #trim(): void {
    let left = this.#batches.size;
    for (const batch of this.#batches) {
      if (this.bytes <= this.maxBytes || --left === 0) return;
      if (!batch.entries?.some(({ state }) => state === 'sending')) this.#drop(batch, 'full');
    }
  }
}
