// Remembers a target's series from one scrape to the next: what each is exported as, and when it began counting.
import type { Shape } from '../filters/shape.ts';
import {
  type Dimensions,
  dimensionsKey,
  type Histogram,
  type Metric,
  type Sample,
  type Series,
  seriesKey,
} from '../model.ts';

function sameDimensions(a: Dimensions, b: Dimensions): boolean {
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}

function sameSeries(a: Series, b: Series | undefined): boolean {
  return a === b || (a.metric === b?.metric && sameDimensions(a.dimensions, b.dimensions));
}

const keyOf = (series: Series): string => series.metric.type + seriesKey(series);

/** One process cannot have counted fewer up to any bound. */
function hasFallen(before: Histogram | undefined, now: Histogram | undefined): boolean {
  let gained = 0;
  return !!before && !!now && now.counts.some((count, index) => (gained += count - (before.counts[index] ?? 0)) < 0);
}

/** It holds columns and not an object a series, which at 10,000 targets is a tenth of the agent's memory. */
export class SeriesTable {
  readonly #shape: Shape;
  readonly #reserved: readonly string[];
  readonly #onClash: (name: string) => void;
  #given: Series[] = [];
  /** Nothing for a series that is filtered out, or that clashes with an earlier one. */
  #exported: (Series | undefined)[] = [];
  #values: number[] = [];
  #starts: number[] = [];
  /** By index. Most tables have none. */
  #histograms: Map<number, Histogram> | undefined;
  #time = 0;

  /**
   * A series clashes if an earlier one is the same or has its name with another type, or if its name is reserved.
   * One that goes on from `earlier` keeps its start time.
   */
  constructor(shape: Shape, reserved: readonly string[], onClash: (name: string) => void, earlier?: SeriesTable) {
    if (earlier) {
      [this.#given, this.#values, this.#starts] = [earlier.#given, [...earlier.#values], [...earlier.#starts]];
      [this.#histograms, this.#time] = [earlier.#histograms, earlier.#time];
    }
    this.#shape = shape;
    this.#reserved = reserved;
    this.#onClash = onClash;
  }

  /** Series that are absent are forgotten. */
  update(samples: readonly Sample[], time: number, restarted: boolean): void {
    const given = this.#given;
    if (
      samples.length !== given.length ||
      given.length !== this.#exported.length ||
      !samples.every(({ series }, index) => sameSeries(series, given[index]))
    ) {
      this.#rebuild(samples.map(({ series }) => series));
    }
    const histograms = this.#histograms;
    this.#histograms = undefined;
    samples.forEach(({ value, histogram }, index) => {
      if (histogram) (this.#histograms ??= new Map()).set(index, histogram);
      const previous = this.#values[index] ?? NaN;
      // A start equal to the time means "unknown". After a reset it lies between the last point and this one.
      if (Number.isNaN(previous)) this.#starts[index] = time;
      else if (restarted || value < previous || hasFallen(histograms?.get(index), histogram))
        this.#starts[index] = this.#time + 1;
      // After the clock has stepped back, a start may lie ahead.
      if (time <= this.#time) this.#starts[index] = Math.min(this.#starts[index] ?? time, time);
      this.#values[index] = value;
    });
    this.#time = time;
  }

  /** The samples to export, as of the latest update. */
  samples(): Sample[] {
    const samples: Sample[] = [];
    this.#exported.forEach((series, index) => {
      if (!series) return;
      const value = this.#values[index] ?? NaN;
      const start = this.#starts[index];
      if (series.metric.type === 'gauge') samples.push({ series, value });
      else if (series.metric.type === 'cumulative') samples.push({ series, value, start });
      else samples.push({ series, value, start, histogram: this.#histograms?.get(index) });
    });
    return samples;
  }

  #rebuild(given: Series[]): void {
    const origins = this.#originsOf(given);
    const types = new Map<string, Metric['type'] | 'reserved'>(this.#reserved.map((name) => [name, 'reserved']));
    const taken = new Map<string, Set<string>>();

    this.#exported = given.map((series, index) => {
      const origin = origins[index] ?? -1;
      const shaped = (sameSeries(series, this.#given[origin]) && this.#exported[origin]) || this.#shape.apply(series);
      if (!shaped) return undefined;
      const { name, type } = shaped.metric;
      const [key, keys = new Set<string>()] = [dimensionsKey(shaped.dimensions), taken.get(name)];
      if (keys.has(key) || (types.get(name) ?? type) !== type) return void this.#onClash(name);
      types.set(name, type);
      taken.set(name, keys.add(key));
      return shaped;
    });
    const histograms = this.#histograms;
    this.#histograms = histograms && new Map();
    this.#values = origins.map((origin, index) => {
      const histogram = histograms?.get(origin);
      if (histogram) this.#histograms?.set(index, histogram);
      // Other bounds make another histogram, so it counts as fallen.
      const isRebucketed =
        histogram && String(given[index]?.metric.bounds) !== String(this.#given[origin]?.metric.bounds);
      return isRebucketed ? Infinity : (this.#values[origin] ?? NaN);
    });
    this.#starts = origins.map((origin) => this.#starts[origin] ?? NaN);
    this.#given = given;
  }

  /** Where each series was before, or -1. Most are the very same objects, which spares making their keys. */
  #originsOf(given: readonly Series[]): number[] {
    const left = new Map<Series, number>();
    this.#given.forEach((series, index) => left.has(series) || left.set(series, index));
    const origins = given.map((series) => left.get(series) ?? -1);
    for (const series of given) left.delete(series);
    if (left.size === 0) return origins;
    const byKey = new Map(Array.from(left, ([series, index]) => [keyOf(series), index] as const).reverse());
    return given.map((series, index) => (origins[index] === -1 ? byKey.get(keyOf(series)) : origins[index]) ?? -1);
  }
}
