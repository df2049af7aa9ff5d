// Decides which series of a rule with `maxSeries` are sent by themselves, and which are added up in its overflow series.
import { REMEMBERED_SCRAPES } from '../../../src/model/index.ts';

/**
 * A series is `moving` in the one scrape in which it leaves the overflow. Its latest increase still goes to the overflow,
 * and its own series begins with a baseline, so nothing is lost or counted twice.
 */
export type Admission = 'own' | 'moving' | 'overflow';

const MAX_IN_OVERFLOW = 100_000;
// Stands for the latest scrape, whichever that is, for a series in the current layout.
const PRESENT = Infinity;

export class SeriesSlots {
  /** Changes when a layout that was made earlier would no longer be right. */
  version = 0;
  #scrapes = 0;
  /** By key, the number of the latest scrape that had the series. */
  readonly #holders = new Map<string, number>();
  readonly #inOverflow = new Map<string, number>();
  readonly #moving = new Set<string>();
  #layoutMadeAt = -Infinity;
  #hasOverflow = false;

  /** Call this before the series of a new layout are admitted. */
  beginLayout(): void {
    for (const series of [this.#holders, this.#inOverflow])
      for (const [key, seenAt] of series) if (seenAt === PRESENT) series.set(key, this.#scrapes);
    this.#moving.clear();
    [this.#layoutMadeAt, this.#hasOverflow] = [this.#scrapes, false];
  }

  admit(key: string, maxSeries: number): Admission {
    if (!this.#holders.has(key) && this.#holders.size >= maxSeries) {
      if (this.#inOverflow.has(key) || this.#inOverflow.size < MAX_IN_OVERFLOW) this.#inOverflow.set(key, PRESENT);
      this.#hasOverflow = true;
      return 'overflow';
    }
    const mayHaveOverflowed =
      !this.#holders.has(key) && (this.#inOverflow.size >= MAX_IN_OVERFLOW || this.#inOverflow.has(key));
    if (mayHaveOverflowed) {
      this.#inOverflow.delete(key);
      this.#moving.add(key);
      this.version++;
    }
    this.#holders.set(key, PRESENT);
    return this.#moving.has(key) ? 'moving' : 'own';
  }

  /** Call this after each good scrape. It forgets absent series when the series table does. */
  endScrape(): void {
    const oldest = ++this.#scrapes - REMEMBERED_SCRAPES;
    // Every series that the current layout lacks has been forgotten by then.
    if (this.#layoutMadeAt < oldest - 1) return;
    const holders = this.#holders.size;
    for (const series of [this.#holders, this.#inOverflow])
      for (const [key, seenAt] of series) if (seenAt < oldest) series.delete(key);
    if (this.#holders.size < holders && this.#hasOverflow) this.version++;
  }
}
