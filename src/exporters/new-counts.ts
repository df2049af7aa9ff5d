// Prometheus and SignalFx ignore start times, and see an increase only between two samples. A count that began from zero
// therefore needs a sample of 0 before its first value. A second 0 would be a false spike, so each count gets only one.
import { zeroLike } from '../amounts.ts';
import { seriesKey } from '../identity.ts';
import type { CountMemory, Sample, Scrape, Series } from '../model.ts';

/** What one back end has been given of the counts at one address. */
interface Given {
  /** The time of the latest good scrape. */
  time: number;
  /** The same for each target of the address. */
  readonly times: Map<string, number>;
  /** The starts of the counts that have had their 0, until every target has been scraped after them. */
  readonly zeroed: Map<string, number>;
}

// A target that has stopped is never scraped again, so its counts would stay in `zeroed` for good.
const MAX_ZEROED = 100_000;

function forgetOld({ times, zeroed }: Given): void {
  const oldest = Math.min(...times.values());
  for (const [key, start] of zeroed) {
    if (start > oldest) break;
    zeroed.delete(key);
  }
  if (zeroed.size <= MAX_ZEROED) return;
  times.clear();
  zeroed.clear();
}

/** Finds the counts that are new to one back end. */
export class NewCounts {
  readonly #given = new WeakMap<CountMemory, Given>();

  /**
   * Returns the rows of a scrape that need a 0. If this is the first scrape of its address, a count is new only if it
   * began after `since`.
   */
  rowsIn({ source, time, samples, failed }: Scrape, since: number): number[] {
    if (failed) return [];
    const given: Given = this.#given.get(source.memory) ?? { time: since, times: new Map(), zeroed: new Map() };
    this.#given.set(source.memory, given);
    const previousTime = given.times.get(source.target) ?? given.time;
    const rows: number[] = [];
    for (let row = 0; row < samples.fromZero.length; row++) {
      const start = samples.starts[row] as number;
      if (!samples.fromZero[row] || start <= previousTime) continue;
      const key = `${start} ${seriesKey(samples.series[row] as Series)}`;
      // A count that begins at this scrape is 0 already.
      if (!given.zeroed.has(key) && start < time) rows.push(row);
      given.zeroed.set(key, start);
    }
    given.times.set(source.target, time);
    given.time = Math.max(given.time, time);
    if (given.zeroed.size > 0) forgetOld(given);
    return rows;
  }
}

export const zeroOf = (sample: Sample): Sample => ({ ...sample, ...zeroLike(sample) });
