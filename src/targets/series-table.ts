// Remembers a target's series from one scrape to the next: what each is exported as, and when it began counting.
import type { Shape } from '../filters/shape.ts';
import { type Dimensions, type Histogram, type Metric, type Sample, type Series, seriesKey } from '../model.ts';

function sameDimensions(a: Dimensions, b: Dimensions): boolean {
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}

function sameSeries(a: Series, b: Series | undefined): boolean {
  if (a === b) return true;
  return (
    a.metric.name === b?.metric.name && a.metric.type === b.metric.type && sameDimensions(a.dimensions, b.dimensions)
  );
}

const keyOf = (series: Series): string => series.metric.type + seriesKey(series);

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

  /** A series clashes if an earlier one is the same or has its name with another type, or if its name is reserved. */
  constructor(shape: Shape, reserved: readonly string[], onClash: (name: string) => void) {
    this.#shape = shape;
    this.#reserved = reserved;
    this.#onClash = onClash;
  }

  /** Series that are absent are forgotten. */
  update(samples: readonly Sample[], time: number, restarted: boolean): void {
    const given = this.#given;
    if (samples.length !== given.length || !samples.every(({ series }, index) => sameSeries(series, given[index]))) {
      this.#rebuild(samples.map(({ series }) => series));
    }
    this.#histograms = undefined;
    samples.forEach(({ value, histogram }, index) => {
      if (histogram) (this.#histograms ??= new Map()).set(index, histogram);
      const previous = this.#values[index] ?? NaN;
      // A start equal to the time means "unknown". After a reset it lies between the last point and this one.
      if (Number.isNaN(previous)) this.#starts[index] = time;
      else if (restarted || value < previous) this.#starts[index] = this.#time + 1;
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
      const start = Math.min(this.#starts[index] ?? Infinity, this.#time);
      if (series.metric.type === 'gauge') samples.push({ series, value });
      else if (series.metric.type === 'cumulative') samples.push({ series, value, start });
      else samples.push({ series, value, start, histogram: this.#histograms?.get(index) });
    });
    return samples;
  }

  #rebuild(given: Series[]): void {
    const known = new Map(this.#given.map((series, index) => [keyOf(series), index] as const).reverse());
    const origins = given.map((series) => known.get(keyOf(series)) ?? -1);
    const types = new Map<string, Metric['type'] | 'reserved'>(this.#reserved.map((name) => [name, 'reserved']));
    const taken = new Set<string>();

    this.#exported = given.map((series, index) => {
      const shaped = this.#exported[origins[index] ?? -1] ?? this.#shape.apply(series);
      if (!shaped) return undefined;
      const { name, type } = shaped.metric;
      const key = seriesKey(shaped);
      if (taken.has(key) || (types.get(name) ?? type) !== type) return void this.#onClash(name);
      types.set(name, type);
      taken.add(key);
      return shaped;
    });
    this.#values = origins.map((origin) => this.#values[origin] ?? NaN);
    this.#starts = origins.map((origin) => this.#starts[origin] ?? NaN);
    this.#given = given;
  }
}
