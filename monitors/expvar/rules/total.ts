// The sum of the series that `without` makes one.
import type { Histogram, Sample, Series } from '../../../src/model.ts';

/** A value, or a histogram's count, sum and buckets. Amounts are changed in place, since a scrape has so many. */
type Amount = number[];

interface Part {
  /** As of the latest scrape that has ended. All zero until then. */
  readonly settled: Amount;
  readonly latest: Amount;
  seenAt: number;
  /** How many more with its id that scrape saw. */
  repeats: number;
}

// A part that is back within this many scrapes goes on where it left off. Later it counts as a new one.
export const REMEMBERED_SCRAPES = 10;

const countOf = (amount: Amount): number => amount[0] as number;

function addTo(sum: Amount, more: Amount): void {
  for (let index = 0; index < sum.length; index++) (sum[index] as number) += more[index] as number;
}

function copyTo(copy: Amount, amount: Amount): void {
  for (let index = 0; index < copy.length; index++) copy[index] = amount[index] as number;
}

function addValue(amount: Amount, value: number, histogram: Histogram | undefined): void {
  if (histogram) addTo(amount, [value, histogram.sum ?? NaN, ...histogram.counts]);
  else (amount[0] as number) += value;
}

function clear(amount: Amount): Amount {
  for (let index = 0; index < amount.length; index++) amount[index] = 0;
  return amount;
}

export class Total {
  readonly series: Series;
  /** The number of the latest scrape that added to it. */
  seenAt = -1;
  /** The latest that had a value for it, with or without room. */
  wantedAt: number;
  readonly #parts: Map<string, Part> | undefined;
  /** All the parts that there was no room to tell apart. */
  #others: Part | undefined;
  /** Of a counter, what parts had counted when they vanished or began again. Of a gauge, the sum so far. */
  readonly #carried: Amount;

  constructor(series: Series, scrape: number) {
    const { type, bounds } = series.metric;
    this.wantedAt = scrape;
    this.series = series;
    this.#parts = type === 'gauge' ? undefined : new Map();
    this.#carried = new Array<number>(bounds ? bounds.length + 3 : 1).fill(0);
  }

  get parts(): number {
    return this.#parts?.size ?? 0;
  }

  add(id: string, scrape: number, value: number, histogram: Histogram | undefined, hasRoom: boolean): void {
    const isFirst = this.seenAt !== scrape;
    this.seenAt = this.wantedAt = scrape;
    if (!this.#parts) return addValue(isFirst ? clear(this.#carried) : this.#carried, value, histogram);
    let part = this.#parts.get(id);
    if (part?.seenAt === scrape) part = this.#parts.get((id += `\0${++part.repeats}`));
    // One that left the others would be counted twice.
    if (!part && hasRoom && !this.#others) this.#parts.set(id, (part = this.#newPart()));
    part ??= this.#others ??= this.#newPart();
    addValue(part.seenAt === scrape ? part.latest : clear(part.latest), value, histogram);
    part.seenAt = scrape;
    part.repeats = 0;
  }

  /** Forgets what an earlier process counted. */
  restart(): void {
    this.#parts?.clear();
    this.#others = undefined;
    clear(this.#carried);
  }

  /** Once, after the last `add` of a scrape. */
  sample(): Sample {
    const amount = this.#parts ? this.#count(this.#parts) : this.#carried;
    if (amount.length === 1) return { series: this.series, value: countOf(amount) };
    const histogram = { sum: Number.isNaN(amount[1]) ? undefined : amount[1], counts: amount.slice(2) };
    return { series: this.series, value: countOf(amount), histogram };
  }

  #newPart(): Part {
    return { settled: clear(this.#carried.slice()), latest: this.#carried.slice(), seenAt: -1, repeats: 0 };
  }

  #count(parts: Map<string, Part>): Amount {
    let [fell, wentOn] = [false, false];
    for (const { settled, latest, seenAt } of parts.values()) {
      if (countOf(latest) < countOf(settled) && countOf(settled) !== 0) fell = true;
      else if (seenAt === this.seenAt && countOf(settled)) wentOn = true;
    }
    // Without memstats, this is all that a restart shows. The total then begins again, as any counter does.
    const isReset = fell && !wentOn;
    if (isReset) clear(this.#carried);
    const sum = clear(this.#carried.slice());
    for (const [id, { settled, latest, seenAt }] of parts) {
      const isGone = this.seenAt - seenAt > (isReset ? 0 : REMEMBERED_SCRAPES);
      if (isGone) parts.delete(id);
      else addTo(sum, latest);
      if (!isReset && (isGone || countOf(latest) < countOf(settled))) addTo(this.#carried, settled);
      copyTo(settled, latest);
    }
    if (this.#others) this.#countOthers(this.#others, isReset, sum);
    addTo(sum, this.#carried);
    return sum;
  }

  /** Which of them vanished is unknown, so only their net loss can be made good. */
  #countOthers({ settled, latest, seenAt }: Part, isReset: boolean, sum: Amount): void {
    if (isReset && seenAt !== this.seenAt) clear(latest);
    if (!isReset)
      addTo(
        this.#carried,
        settled.map((before, index) => Math.max(0, before - (latest[index] as number))),
      );
    addTo(sum, latest);
    copyTo(settled, latest);
  }
}
