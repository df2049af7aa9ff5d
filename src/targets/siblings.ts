// Targets that share an instance can give the same series, as they do for memstats. An exporter gets such a series only
// from the target whose monitor comes first in the config.
import { dimensionsKey, seriesKey, sourceKey } from '../model/identity.ts';
import type { Log } from '../runtime/log.ts';
import { memo } from '../collections/memo.ts';
import { allDimensions, type Dimensions, type Sample, Samples, type Scrape, type SeriesList } from '../model/index.ts';
import { isStandard } from '../text/labels.ts';
import { jointOrder } from './metric-order.ts';
import type { Target } from './target.ts';

/** The keys of a list's series with all their dimensions, which is how a back end tells them apart. */
const storedKeysOf = memo((target: Dimensions) =>
  memo((list: SeriesList) => {
    const keys = list.map(({ metric, dimensions }) =>
      seriesKey({ metric, dimensions: allDimensions(dimensions, target) }),
    );
    return { keys, set: new Set(keys) };
  }),
);

/** Returns the series that these targets give under the same resource as a scrape. A target that is down keeps its series. */
function keysTakenBy(targets: readonly Target[], { source }: Scrape): ReadonlySet<string>[] {
  return targets.flatMap((target) => {
    const other = target.latestGood() ?? target.latest();
    const isSameSource = other && sourceKey(other.source) === sourceKey(source);
    return isSameSource ? storedKeysOf(other.source.dimensions)(other.samples.series).set : [];
  });
}

/** A back end takes siblings with the same dimensions for one target, so colliding names are numbered across all of them. */
function jointMetricsOf(targets: readonly Target[], { source, metrics }: Scrape): Scrape['metrics'] {
  const alike = targets.filter(
    (target) => dimensionsKey(target.latest()?.source.dimensions ?? {}) === dimensionsKey(source.dimensions),
  );
  const [first, ...others] = alike.map((target) => target.metricOrder());
  return first ? others.reduce((joint, order) => jointOrder(joint)(order), first).metrics : metrics;
}

/** The latest point of a count that an exporter got. */
interface Exported {
  readonly seriesKey: string;
  /** The start time that the series table gave the count. */
  readonly tableStart: number;
  readonly time: number;
}

/** Merges the scrapes of one instance's targets for one exporter. */
export class Merger {
  /** For each target, the name of a metric of its rules that an earlier sibling displaced in its latest scrape. */
  readonly displaced = new WeakMap<Target, string>();
  readonly #warn: (message: string) => void;
  /** By the key under which the back end stores the series. */
  readonly #exported = new Map<string, Exported>();
  /** The start times that replace the table's, by the series' key and the table's start. */
  readonly #starts = new Map<string, { readonly seriesKey: string; readonly start: number }>();
  /** The latest filtered version of each list. Reusing it lets the exporter reuse what it has encoded. */
  readonly #keptLists = new WeakMap<SeriesList, SeriesList>();
  #sweepAtSize = 0;
  #hasWarned = false;

  constructor(exporter: string, log: Log) {
    this.#warn = (message) => log.warn(`exporter ${exporter}`, message);
  }

  /** `targets` are those that send to the exporter, in the order of the config. The scrape is from `own`. */
  apply(scrape: Scrape, own: Target, targets: readonly Target[]): Scrape {
    const { source, samples, time } = scrape;
    const taken = keysTakenBy(targets.slice(0, Math.max(0, targets.indexOf(own))), scrape);
    const kept: Sample[] = [];
    this.displaced.delete(own);
    storedKeysOf(source.dimensions)(samples.series).keys.forEach((key, row) => {
      if (taken.some((keys) => keys.has(key))) this.#displace(own, source.instance, samples.at(row).series.metric.name);
      else kept.push(this.#withUnknownStartAfterHandover(samples.at(row), sourceKey(source) + key, time));
    });
    this.#sweep(targets);

    let list = this.#keptLists.get(samples.series);
    if (list?.length !== kept.length || list.some((series, row) => series !== kept[row]?.series))
      this.#keptLists.set(samples.series, (list = kept.map(({ series }) => series)));
    return { ...scrape, samples: Samples.of(kept, list), metrics: jointMetricsOf(targets, scrape) };
  }

  /**
   * Two monitors may count one series separately, for example by different rules. When it passes from one to the other,
   * its start is unknown. A back end would take the other count's earlier start for a reset.
   */
  #withUnknownStartAfterHandover(sample: Sample, storedKey: string, time: number): Sample {
    const tableStart = sample.start;
    if (tableStart === undefined) return sample;
    const before = this.#exported.get(storedKey);
    const key = before?.seriesKey ?? seriesKey(sample.series);
    if (before && before.tableStart !== tableStart && tableStart <= before.time)
      this.#starts.set(`${key} ${tableStart}`, { seriesKey: key, start: time });
    this.#exported.set(storedKey, { seriesKey: key, tableStart, time });
    const start = this.#starts.size > 0 ? this.#starts.get(`${key} ${tableStart}`)?.start : undefined;
    return start === undefined ? sample : { ...sample, start, isFromZero: false };
  }

  /** Forgets the series that no series table remembers. */
  #sweep(targets: readonly Target[]): void {
    if (this.#exported.size <= this.#sweepAtSize) return;
    const remembered = targets.map(({ state }) => state.table.remembered().keys);
    for (const records of [this.#exported, this.#starts]) {
      for (const [key, { seriesKey }] of records)
        if (!remembered.some((keys) => keys.has(seriesKey))) records.delete(key);
    }
    this.#sweepAtSize = 2 * this.#exported.size;
  }

  #displace(target: Target, instance: string, name: string): void {
    if (!isStandard(name)) this.displaced.set(target, name);
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const what = `two monitors of ${instance} produce the same series, such as "${name}"`;
    const fix = 'Merge the monitors, or give each monitor its own instance';
    this.#warn(`${what}. Only the first monitor in the config exports them. ${fix}`);
  }
}
