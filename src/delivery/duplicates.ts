// An exporter gets each series once. When two monitors of a target give the same one, the first in the file keeps it.
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import { seriesKey, sourceKey } from '../identity.ts';
import { REMEMBERED_SCRAPES, type Sample, Samples, type Scrape, type SeriesList } from '../model.ts';

/** What was last exported of a count. */
interface Exported {
  /** The start that its monitor gave it, and the start that the exporter got. */
  readonly ownStart: number;
  readonly start: number;
  readonly time: number;
  readonly keptUntil: number;
}

const keysOf = memo((list: SeriesList) => list.map(seriesKey));
const keySetOf = memo((list: SeriesList) => new Set(keysOf(list)));

/** Stands between the monitors of one instance and one exporter. */
export class Deduplicator {
  readonly #warn: (message: string) => void;
  readonly #exported = new Map<string, Exported>();
  /** What was last left of each list, which is used again so that the exporter can keep what it has encoded. */
  readonly #keptLists = new WeakMap<SeriesList, SeriesList>();
  #sweepAtSize = 0;
  #hasWarned = false;

  constructor(exporter: string, log: Log) {
    this.#warn = (message) => log.warn(`exporter ${exporter}`, message);
  }

  /** Leaves out of a scrape the series that the scrapes of earlier monitors have. */
  apply(scrape: Scrape, earlier: readonly Scrape[]): Scrape {
    const { source, samples } = scrape;
    const rivals = earlier.filter((other) => sourceKey(other.source) === sourceKey(source));
    const taken = rivals.map((other) => keySetOf(other.samples.series));
    const kept: Sample[] = [];
    keysOf(samples.series).forEach((key, row) => {
      if (taken.some((keys) => keys.has(key))) this.#warnOnce(scrape, row);
      else kept.push(this.#withSafeStart(samples.at(row), key, scrape));
    });
    this.#forgetVanished(scrape.time);

    let list = this.#keptLists.get(samples.series);
    if (list?.length !== kept.length || list.some((series, row) => series !== kept[row]?.series)) {
      this.#keptLists.set(samples.series, (list = kept.map(({ series }) => series)));
    }
    return { ...scrape, samples: Samples.of(kept, list) };
  }

  /** A count that passes to another monitor brings that monitor's start, which a back end would take for a reset. */
  #withSafeStart(sample: Sample, key: string, { source, time, previousTime = 0 }: Scrape): Sample {
    const ownStart = sample.start;
    if (ownStart === undefined) return sample;
    const before = this.#exported.get(key);
    let start = ownStart;
    if (before?.ownStart === ownStart) start = Math.min(before.start, time);
    else if (before && ownStart <= Math.max(before.time, previousTime)) start = time;
    const keptUntil = time + (REMEMBERED_SCRAPES + 2) * (source.intervalMillis ?? 0);
    this.#exported.set(key, { ownStart, start, time, keptUntil });
    return { ...sample, start };
  }

  #forgetVanished(time: number): void {
    if (this.#exported.size <= this.#sweepAtSize) return;
    for (const [key, { keptUntil }] of this.#exported) if (keptUntil < time) this.#exported.delete(key);
    this.#sweepAtSize = 2 * this.#exported.size;
  }

  #warnOnce({ source, samples }: Scrape, row: number): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const what = `two monitors of ${source.instance} give the same series, such as "${samples.series[row]?.metric.name}"`;
    this.#warn(`${what}. The first in the file keeps them. Join the monitors, or give each its own instance`);
  }
}
