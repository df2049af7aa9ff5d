// The requests that have been made up and are not yet through, oldest first. Two that share a target never overlap and
// never change places, which keeps every series in order.

import { type Entry, Queue, scrapesOf, targetOf } from './queue.ts';
import { pointsIn } from './size.ts';

/** A retry gets nothing newer: the first try may have arrived, and some back ends refuse all for one repeated point. */
export interface Parcel {
  entries: Entry[];
  isSending: boolean;
  /** On the clock of performance.now(). */
  notBefore: number;
  failures: number;
  /** Failures in a row while the back end was taking other data. */
  strikes: number;
}

export const sizeOf = ({ entries }: Parcel): number => pointsIn(scrapesOf(entries));

export class Parcels {
  readonly #queue: Queue;
  #all: Parcel[] = [];

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  /** Without what has left the queue. */
  get all(): readonly Parcel[] {
    for (const parcel of this.#all) parcel.entries = parcel.entries.filter(({ state }) => state !== 'gone');
    return (this.#all = this.#all.filter(({ entries }) => entries.length > 0));
  }

  /** The oldest that may go now, or else a new one from the queue. */
  async next(alone: ReadonlySet<string>): Promise<Parcel | undefined> {
    const blocked = new Set<string>();
    for (const parcel of this.all) {
      const instances = parcel.entries.map(targetOf);
      const isDue = !parcel.isSending && parcel.notBefore <= performance.now();
      if (isDue && !instances.some((instance) => blocked.has(instance))) return parcel;
      for (const instance of instances) blocked.add(instance);
    }
    const entries = await this.#queue.take(blocked, alone);
    if (entries.length === 0) return undefined;
    this.#all.push({ entries, isSending: false, notBefore: 0, failures: 0, strikes: 0 });
    return this.#all.at(-1);
  }

  /** Leaves a parcel its first `points`. */
  cut(parcel: Parcel, points: number): void {
    let index = 0;
    for (const entry of parcel.entries) {
      if (points <= 0) break;
      if (entry.scrape.samples.length > points)
        parcel.entries = parcel.entries.toSpliced(index + 1, 0, this.#queue.split(entry, points));
      points -= entry.scrape.samples.length;
      index++;
    }
    this.#divide(parcel, new Set(parcel.entries.slice(0, index)));
  }

  /** Halves a parcel between its targets, or if it has only one, between its scrapes. */
  halve(parcel: Parcel): void {
    const { entries } = parcel;
    const instances = [...new Set(entries.map(targetOf))];
    const first = new Set(instances.slice(0, instances.length >> 1));
    this.#divide(
      parcel,
      new Set(
        first.size > 0 ? entries.filter((entry) => first.has(targetOf(entry))) : entries.slice(0, entries.length >> 1),
      ),
    );
  }

  #divide(parcel: Parcel, kept: ReadonlySet<Entry>): void {
    const others = { ...parcel, isSending: false, entries: parcel.entries.filter((entry) => !kept.has(entry)) };
    parcel.entries = [...kept];
    this.#all.splice(this.#all.indexOf(parcel) + 1, 0, others);
  }
}
