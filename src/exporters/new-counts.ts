// Prometheus and SignalFx ignore start times, and see an increase only between two samples. A count that began from zero
// therefore needs a sample of 0 before its first value. A second 0 would be a false spike, so each count gets only one.
import { zeroLike } from '../model/amounts.ts';
import { seriesKey } from '../model/identity.ts';
import type { CountMemory, Sample, Scrape, Series } from '../model/index.ts';

/** What one back end has been given of the counts at one address. */
interface Sent {
  /** The time of the latest good scrape. */
  scrapedAt: number;
  /** The time of each target's latest good scrape, by the target's id. */
  readonly targetsScrapedAt: Map<string, number>;
  /** The starts of the counts that have had their 0, until every target has been scraped after them. */
  readonly zeroed: Map<string, number>;
}

// A target that has stopped is never scraped again, so its counts would stay in `zeroed` for good.
const MAX_ZEROED = 100_000;

function forgetOld({ targetsScrapedAt, zeroed }: Sent): void {
  const oldest = Math.min(...targetsScrapedAt.values());
  for (const [key, start] of zeroed) {
    if (start > oldest) break;
    zeroed.delete(key);
  }
  if (zeroed.size <= MAX_ZEROED) return;
  targetsScrapedAt.clear();
  zeroed.clear();
}

/** Finds the counts that are new to one back end. */
export class NewCounts {
  readonly #sent = new WeakMap<CountMemory, Sent>();

  /**
   * Returns the rows of a scrape that need a 0, and records that they got it. If this is the first scrape of its address, a count is new only if it
   * began after `since`.
   */
  takeRows({ source, time, samples, failed }: Scrape, since: number): number[] {
    if (failed) return [];
    const sent: Sent = this.#sent.get(source.memory) ?? {
      scrapedAt: since,
      targetsScrapedAt: new Map(),
      zeroed: new Map(),
    };
    this.#sent.set(source.memory, sent);
    const previousTime = sent.targetsScrapedAt.get(source.target) ?? sent.scrapedAt;
    const rows: number[] = [];
    for (let row = 0; row < samples.fromZero.length; row++) {
      const start = samples.starts[row] as number;
      if (!samples.fromZero[row] || start <= previousTime) continue;
      const key = `${start} ${seriesKey(samples.series[row] as Series)}`;
      // A count that begins at this scrape is 0 already.
      if (!sent.zeroed.has(key) && start < time) rows.push(row);
      sent.zeroed.set(key, start);
    }
    sent.targetsScrapedAt.set(source.target, time);
    sent.scrapedAt = Math.max(sent.scrapedAt, time);
    if (sent.zeroed.size > 0) forgetOld(sent);
    return rows;
  }
}

export const zeroOf = (sample: Sample): Sample => ({ ...sample, ...zeroLike(sample) });
