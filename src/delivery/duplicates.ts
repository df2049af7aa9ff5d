// Makes sure that an exporter gets each series once. If two monitors of a target produce the same series, only the
// monitor that comes first in the config exports it.
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import { seriesKey, sourceKey } from '../identity.ts';
import {
  allDimensions,
  type Dimensions,
  REMEMBERED_SCRAPES,
  type Sample,
  Samples,
  type Scrape,
  type SeriesList,
} from '../model.ts';

/** The last export of a cumulative or a histogram. */
interface Exported {
  /** `ownStart` is the start time that the monitor reported. `start` is the start time that the exporter got. */
  readonly ownStart: number;
  readonly start: number;
  readonly time: number;
  readonly keptUntil: number;
}

const keysOf = memo((target: Dimensions) =>
  memo((list: SeriesList) =>
    list.map(({ metric, dimensions }) => seriesKey({ metric, dimensions: allDimensions(dimensions, target) })),
  ),
);
const keySetOf = memo((keys: string[]) => new Set(keys));

/** Removes duplicate series between the monitors of one instance and one exporter. */
export class Deduplicator {
  readonly #warn: (message: string) => void;
  readonly #exported = new Map<string, Exported>();
  /** The latest filtered version of each list. Reusing it lets the exporter reuse its cached encoding. */
  readonly #keptLists = new WeakMap<SeriesList, SeriesList>();
  #sweepAtSize = 0;
  #hasWarned = false;

  constructor(exporter: string, log: Log) {
    this.#warn = (message) => log.warn(`exporter ${exporter}`, message);
  }

  /** Removes from a scrape the series that are also in the scrapes of earlier monitors. */
  apply(scrape: Scrape, earlier: readonly Scrape[]): Scrape {
    const { source, samples } = scrape;
    const sameSource = earlier.filter((other) => sourceKey(other.source) === sourceKey(source));
    const earlierKeys = sameSource.map((other) => keySetOf(keysOf(other.source.dimensions)(other.samples.series)));
    const kept: Sample[] = [];
    keysOf(source.dimensions)(samples.series).forEach((key, row) => {
      if (earlierKeys.some((keys) => keys.has(key))) this.#warnOnce(scrape, row);
      else kept.push(this.#withStableStart(samples.at(row), key, scrape));
    });
    this.#forgetVanished(scrape.time);

    let list = this.#keptLists.get(samples.series);
    if (list?.length !== kept.length || list.some((series, row) => series !== kept[row]?.series)) {
      this.#keptLists.set(samples.series, (list = kept.map(({ series }) => series)));
    }
    return { ...scrape, samples: Samples.of(kept, list) };
  }

  /**
   * When another monitor takes over a count, it reports its own start time, which a back end would mistake for a reset.
   */
  #withStableStart(sample: Sample, key: string, { source, time, previousTime = 0 }: Scrape): Sample {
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
    const what = `two monitors of ${source.instance} produce the same series, such as "${samples.series[row]?.metric.name}"`;
    this.#warn(
      `${what}. Only the first monitor in the config exports them. Merge the monitors, or give each monitor its own instance`,
    );
  }
}
