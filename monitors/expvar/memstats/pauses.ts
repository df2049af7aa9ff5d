// Builds a histogram of GC pauses from Go's ring buffer, counting each pause once.
import type { Histogram, Note, Series } from '../../../src/model/index.ts';
import type { StandardBinding } from '../payload/binding.ts';
import { ROOT, type Values } from '../payload/values.ts';
import { type MemStats, RING_SIZE } from './memstats.ts';

const BOUNDS = [1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1];

export const PAUSES: Series = {
  metric: {
    name: 'memstats.gc_pause',
    type: 'histogram',
    unit: 's',
    description: 'Time that each collection stopped the program for',
    bounds: BOUNDS,
  },
  dimensions: {},
};

/** Returns the number of collections so far, or undefined if the pauses cannot be read. */
function collectionsIn(stats: MemStats, values: Values): number | undefined {
  const collections = stats.number(values, 'NumGC');
  const hasPauses = !Number.isNaN(stats.ringEntry(values, 'PauseNs', 1));
  return Number.isSafeInteger(collections) && collections >= 0 && hasPauses ? collections : undefined;
}

/**
 * No single payload holds the histogram. This binding reserves an input, which the monitor fills from a PauseCounter.
 */
export function pausesBinding(stats: MemStats): StandardBinding {
  const read = (values: Values): number => collectionsIn(stats, values) ?? NaN;
  return { series: PAUSES, node: ROOT, read };
}

export class PauseCounter {
  readonly #counts = [...BOUNDS, Infinity].fill(0);
  #nanoseconds = 0;
  #seen: number | undefined;

  /** Begins again, for a new process. */
  reset(): void {
    this.#counts.fill(0);
    this.#nanoseconds = this.#seen = 0;
  }

  /** Adds the pauses that are new in this payload. */
  count(stats: MemStats, values: Values): { histogram: Histogram; note?: Note } | undefined {
    const collections = collectionsIn(stats, values);
    if (collections === undefined) return undefined;
    if (collections < (this.#seen ?? 0)) this.reset();
    // An earlier agent may already have sent the pauses in the ring. If the ring covers the process's whole life,
    // counting them gives the same totals as before. Otherwise they are skipped: a back end would treat the lower
    // totals as a reset, and count those pauses again.
    const seen = this.#seen ?? (collections <= RING_SIZE ? 0 : collections);
    const missed = Math.max(0, collections - seen - RING_SIZE);
    for (let collection = seen + missed + 1; collection <= collections; collection++) {
      this.#record(stats.ringEntry(values, 'PauseNs', collection));
    }
    this.#seen = collections;
    const histogram = { sum: this.#nanoseconds / 1e9, counts: [...this.#counts] };
    if (missed === 0) return { histogram };
    const cause = `Go keeps only the last ${RING_SIZE}, and there were ${collections - seen} between two scrapes`;
    return {
      histogram,
      note: { key: 'pauses', message: `gcPauses missed ${missed} pauses: ${cause}. Lower intervalSeconds` },
    };
  }

  #record(pause: number): void {
    if (!(pause >= 0 && pause < 2 ** 64)) return;
    const bucket = BOUNDS.findLastIndex((bound) => bound < pause / 1e9) + 1;
    this.#counts[bucket] = (this.#counts[bucket] ?? 0) + 1;
    this.#nanoseconds += pause;
  }
}
