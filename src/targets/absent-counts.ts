// Remembers the counts of one rule that have gone from the payload, because they may come back.
import { hash } from 'node:crypto';
import type { Input } from '../model/index.ts';
import type { Count } from './counter.ts';

export interface Absent {
  readonly count: Count;
  /** For a total, this is the input of one of its parts. */
  readonly input: Input;
  /** The number of the latest scrape in which the count existed, or may have existed. */
  readonly existedAt: number;
}

const MAX_ABSENT = 100_000;

/** Two counters that share a hint may be the same count under different labels or a different key. */
export const identityHints = ({ place, part, seriesKey }: Input): string[] =>
  part === undefined ? [place, seriesKey] : [place];

const hashOf = (id: string): number => hash('sha256', id, 'buffer').readUIntBE(0, 6);

export class AbsentCounts {
  /** Both maps are in the order of `existedAt`. */
  readonly #counts = new Map<string, Absent>();
  /** Beyond the limit, only a hash of each id is kept. That is enough to know that a key which comes back is not new. */
  readonly #evicted = new Map<number, number>();
  /** How many of the counts have each hint. It saves a search through them all for each new key. */
  readonly #hints = new Map<string, number>();

  get isEmpty(): boolean {
    return this.#counts.size + this.#evicted.size === 0;
  }

  values(): Iterable<Absent> {
    return this.#counts.values();
  }

  add(id: string, absent: Absent): void {
    this.take(id);
    this.#counts.set(id, absent);
    for (const hint of identityHints(absent.input)) this.#hints.set(hint, (this.#hints.get(hint) ?? 0) + 1);
  }

  take(id: string): Count | undefined {
    const absent = this.#counts.get(id);
    if (!absent) return undefined;
    this.#counts.delete(id);
    for (const hint of identityHints(absent.input)) {
      const others = (this.#hints.get(hint) as number) - 1;
      if (others > 0) this.#hints.set(hint, others);
      else this.#hints.delete(hint);
    }
    return absent.count;
  }

  /** Returns the counts that have one of these hints. */
  withHints(hints: readonly string[]): Absent[] {
    const wanted = new Set(hints.filter((hint) => this.#hints.has(hint)));
    if (wanted.size === 0) return [];
    return [...this.#counts.values()].filter(({ input }) => identityHints(input).some((hint) => wanted.has(hint)));
  }

  wasEvicted(id: string): boolean {
    return this.#evicted.size > 0 && this.#evicted.has(hashOf(id));
  }

  /** Notes that the counts at hidden places, such as those that are null, may still have existed in this scrape. */
  renew(hides: (place: string) => boolean, scrapeNumber: number): void {
    const hidden = [...this.#counts].filter(([, { input }]) => hides(input.place));
    for (const [id, absent] of hidden) this.add(id, { ...absent, existedAt: scrapeNumber });
  }

  /** Forgets the counts of the old process. One at a hidden place is kept, to say that it has begun again from zero. */
  restart(hides?: (place: string) => boolean): void {
    this.#evicted.clear();
    for (const [id, { count, input }] of this.#counts) {
      if (hides?.(input.place)) count.forcedChange = 'fromZero';
      else this.take(id);
    }
  }

  /** Forgets the counts that have been gone for too long. A count at a hidden place is not known to be gone. */
  expire(scrapeNumber: number, rememberedScrapes: number, hides?: (place: string) => boolean): void {
    const oldest = scrapeNumber - rememberedScrapes;
    for (const [id, absent] of this.#counts) {
      const isExpired = absent.existedAt < oldest;
      if (!isExpired && this.#counts.size <= MAX_ABSENT) break;
      this.take(id);
      if (!isExpired) this.#evicted.set(hashOf(id), absent.existedAt);
      else if (hides?.(absent.input.place)) this.add(id, { ...absent, existedAt: scrapeNumber });
    }
    for (const [key, existedAt] of this.#evicted) {
      if (existedAt >= oldest) break;
      this.#evicted.delete(key);
    }
  }
}
