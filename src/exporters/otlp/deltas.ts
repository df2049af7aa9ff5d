// Converts cumulative counts to deltas: each is the difference from what this exporter last delivered. The queue holds
// the cumulative counts, so a retry produces the same deltas. This file never guesses whether a count continued, and
// forgets a count only after the series table has.

import { difference, hasFallen, plus } from '../../model/amounts.ts';
import { dimensionsKey, seriesKey, sourceKey } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import {
  type CountMemory,
  type Sample,
  Samples,
  type Scrape,
  type SeriesList,
  type Source,
} from '../../model/index.ts';

/** A reading that has been converted. */
interface Converted {
  readonly reading: Sample;
  readonly time: number;
  /** The increase up to this reading that the back end has not accepted yet. */
  undelivered: Sample | undefined;
}

interface Baseline {
  /** The state after the latest request that was accepted or dropped. */
  settled?: Converted;
  /** The state after a request that may still be retried. */
  attempted?: Converted;
  source: Source;
}

const keysOf = memo((list: SeriesList) =>
  list.map((series) => (series.metric.type === 'gauge' ? '' : seriesKey(series))),
);

const isSameStream = (a: Source, b: Source): boolean =>
  sourceKey(a) === sourceKey(b) && dimensionsKey(a.dimensions) === dimensionsKey(b.dimensions);

/** The baselines of one address. */
class Baselines {
  /** A count that began before this time may have been delivered by an earlier agent or exporter. */
  readonly since: number;
  /** A series has several baselines if monitors of the address send it with different dimensions. */
  readonly #series = new Map<string, Baseline[]>();
  /** The series that the table had forgotten by `time`. The queue may still hold earlier scrapes of them. */
  #forgotten: { readonly keys: readonly string[]; readonly time: number } | undefined;
  #sweepAtSize = 0;

  constructor({ time, previousTime = time }: Scrape) {
    this.since = previousTime;
  }

  /** A count is known by its start, so it keeps its baseline when a reload changes its target's name or dimensions. */
  of(key: string, start: number | undefined, source: Source): Baseline {
    const all = this.#series.get(key) ?? [];
    let baseline = all.find(
      ({ settled, attempted }) => settled?.reading.start === start || attempted?.reading.start === start,
    );
    baseline ??= all.find((other) => isSameStream(other.source, source));
    if (!baseline) this.#series.set(key, [...all, (baseline = { source })]);
    baseline.source = source;
    return baseline;
  }

  /** Call this before converting a request, with the first scrape of the address in it. */
  sweep({ source, time }: Scrape): void {
    if (this.#forgotten && time > this.#forgotten.time) {
      for (const key of this.#forgotten.keys) this.#series.delete(key);
      this.#forgotten = undefined;
      this.#sweepAtSize = 1.5 * this.#series.size;
    }
    if (this.#forgotten || this.#series.size <= this.#sweepAtSize || !source.memory.remembered) return;
    const remembered = source.memory.remembered();
    this.#forgotten = {
      keys: [...this.#series.keys()].filter((key) => !remembered.keys.has(key)),
      time: remembered.time,
    };
  }
}

/** Returns undefined if the reading is only a baseline. */
function increaseOf(reading: Sample, time: number, before: Converted | undefined, since: number): Sample | undefined {
  const { start = 0 } = reading;
  if (before?.reading.start === start) {
    if (hasFallen(before.reading, reading)) return undefined;
    const { series, value, histogram } = difference(before.reading, reading);
    return { series, value, histogram, start: before.time };
  }
  // A count from zero starts 1 ms after the previous good scrape, and its delta covers the time since that scrape.
  const isNew = start > (before?.time ?? since) && start < time;
  return reading.isFromZero && isNew ? { ...reading, start: start - 1 } : undefined;
}

function addUndelivered(undelivered: Sample | undefined, increase: Sample | undefined): Sample | undefined {
  return undelivered && increase
    ? { ...plus(undelivered, increase), start: undelivered.start }
    : (undelivered ?? increase);
}

/** `touched` holds the baselines that earlier scrapes of the same request have moved. */
function deltasOf({ source, samples, time }: Scrape, baselines: Baselines, touched: Set<Baseline>): Samples {
  const points: Sample[] = [];
  keysOf(samples.series).forEach((key, row) => {
    const reading = samples.at(row);
    if (reading.series.metric.type === 'gauge') return void points.push(reading);
    const baseline = baselines.of(key, reading.start, source);
    const isFirst = !touched.has(baseline);
    // A target's requests go in order, so a newer reading means that the attempted request was dropped.
    if (isFirst && baseline.attempted && baseline.attempted.time < time) baseline.settled = baseline.attempted;
    const before = isFirst ? baseline.settled : baseline.attempted;
    const increase = increaseOf(reading, time, before, baselines.since);
    const undelivered = addUndelivered(before?.undelivered, increase);
    baseline.attempted = { reading, time, undelivered };
    touched.add(baseline);
    const point = isFirst ? undelivered : increase;
    if (point) points.push(point);
  });
  const isSameList =
    points.length === samples.length && points.every(({ series }, row) => series === samples.series[row]);
  return Samples.of(points, isSameList ? samples.series : undefined);
}

export class Deltas {
  readonly #baselines = new WeakMap<CountMemory, Baselines>();

  /** Converts the scrapes of one request. Call `commit` once the back end has accepted the request. */
  convert(scrapes: readonly Scrape[]): { scrapes: Scrape[]; commit: () => void } {
    const [touched, swept] = [new Set<Baseline>(), new Set<Baselines>()];
    const converted = scrapes.map((scrape) => {
      // A delta covers only its own span of time, so only gauges need an end.
      if (scrape.isEnd)
        return { ...scrape, samples: Samples.of([...scrape.samples].filter(({ start }) => start === undefined)) };
      const baselines = this.#baselines.get(scrape.source.memory) ?? new Baselines(scrape);
      this.#baselines.set(scrape.source.memory, baselines);
      if (!swept.has(baselines)) baselines.sweep(scrape);
      swept.add(baselines);
      return { ...scrape, samples: deltasOf(scrape, baselines, touched) };
    });
    const commit = (): void => {
      for (const baseline of touched) {
        baseline.settled = baseline.attempted ?? baseline.settled;
        if (baseline.settled) baseline.settled.undelivered = undefined;
        baseline.attempted = undefined;
      }
    };
    return { scrapes: converted.filter(({ samples }) => samples.length > 0), commit };
  }
}
