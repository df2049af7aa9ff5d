// The sum of the series that `without` makes one.

import type { Histogram, Sample, Series } from '../../../src/model.ts';

/** A value, or a histogram's count, sum and buckets. */
type Amount = readonly number[];

interface Part {
  /** Unset until a scrape that saw it has ended. */
  settled?: Amount;
  latest: Amount;
  seenAt: number;
  /** How many more with its id that scrape saw. */
  repeats: number;
}

// A part that is back within this many scrapes goes on where it left off. Later it counts as a new one.
export const REMEMBERED_SCRAPES = 10;

function plus(a: Amount | undefined, b: Amount): Amount {
  return a ? a.map((value, index) => value + (b[index] ?? 0)) : b;
}

export class Total {
  readonly series: Series;
  /** The number of the latest scrape that added to it. */
  seenAt = -1;
  /** The latest that had a value for it, with or without room. */
  wantedAt: number;
  readonly #parts = new Map<string, Part>();
  /** Of a counter, what parts had counted when they vanished or began again. Of a gauge, the sum so far. */
  #carried: Amount | undefined;

  constructor(series: Series, scrape: number) {
    this.wantedAt = scrape;
    this.series = series;
  }

  add(id: string, scrape: number, value: number, histogram: Histogram | undefined): void {
    const latest = histogram ? [value, histogram.sum ?? NaN, ...histogram.counts] : [value];
    const isFirst = this.seenAt !== scrape;
    this.seenAt = this.wantedAt = scrape;
    if (this.series.metric.type === 'gauge')
      return void (this.#carried = isFirst ? latest : plus(this.#carried, latest));

    let part = this.#parts.get(id);
    if (part?.seenAt === scrape) part = this.#parts.get((id += `\0${++part.repeats}`));
    if (!part) return void this.#parts.set(id, { latest, seenAt: scrape, repeats: 0 });
    part.latest = latest;
    part.seenAt = scrape;
    part.repeats = 0;
  }

  /** Forgets what an earlier process counted. */
  restart(): void {
    this.#parts.clear();
    this.#carried = undefined;
  }

  /** Once, after the last `add` of a scrape. */
  sample(): Sample {
    const amount = (this.series.metric.type === 'gauge' ? this.#carried : this.#count()) ?? [];
    const [value = NaN, sum = NaN] = amount;
    if (amount.length === 1) return { series: this.series, value };
    return {
      series: this.series,
      value,
      histogram: { sum: Number.isNaN(sum) ? undefined : sum, counts: amount.slice(2) },
    };
  }

  #count(): Amount | undefined {
    const hasFallen = ({ settled, latest }: Part): boolean => (latest[0] ?? 0) < (settled?.[0] ?? -Infinity);
    let [fell, wentOn] = [false, false];
    for (const part of this.#parts.values()) {
      if (hasFallen(part)) fell = true;
      else if (part.seenAt === this.seenAt && part.settled?.[0]) wentOn = true;
    }
    // Without memstats, this is all that a restart shows. The total then begins again, as any counter does.
    const isReset = fell && !wentOn;
    if (isReset) this.#carried = undefined;

    let sum: Amount | undefined;
    for (const [id, part] of this.#parts) {
      const isGone = this.seenAt - part.seenAt > (isReset ? 0 : REMEMBERED_SCRAPES);
      if (isGone) this.#parts.delete(id);
      else sum = plus(sum, part.latest);
      if (!isReset && part.settled && (isGone || hasFallen(part))) this.#carried = plus(this.#carried, part.settled);
      part.settled = part.latest;
    }
    return sum && plus(this.#carried, sum);
  }
}
