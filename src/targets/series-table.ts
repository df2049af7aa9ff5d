// Remembers a target's series from one scrape to the next: what each is exported as, and when it began counting.
import type { Shape } from '../filters/shape.ts';
import type { Histogram, Metric, Sample, Series } from '../model.ts';
import type { Columns } from './columns.ts';
import { sameDimensions, SeriesIndex } from './series-index.ts';

function sameSeries(a: Series, b: Series | undefined): boolean {
  return a === b || (a.metric === b?.metric && sameDimensions(a.dimensions, b.dimensions));
}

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
  #size = 0;
  #time = 0;

  /**
   * A series clashes if an earlier one is the same or has its name with another type, or if its name is reserved.
   * One that goes on from `earlier` keeps its start time.
   */
  constructor(shape: Shape, reserved: readonly string[], onClash: (name: string) => void, earlier?: SeriesTable) {
    if (earlier) {
      [this.#given, this.#values, this.#starts] = [earlier.#given, earlier.#values, earlier.#starts];
      [this.#histograms, this.#time] = [earlier.#histograms, earlier.#time];
    }
    this.#shape = shape;
    this.#reserved = reserved;
    this.#onClash = onClash;
  }

  /** Series that are absent are forgotten. */
  update(samples: readonly Sample[], time: number, restarted: boolean): void {
    if (!this.#holds(samples)) this.#rebuild(samples.map(({ series }) => series));
    // What `columns` gave out must not change.
    const [values, starts, histograms] = [this.#values, this.#starts, this.#histograms];
    this.#values = values.slice();
    this.#histograms = undefined;
    for (let index = 0; index < samples.length; index++) {
      const { series, value, histogram } = samples[index] as Sample;
      const previous = values[index] as number;
      this.#values[index] = value;
      if (series.metric.type === 'gauge') continue;
      if (histogram) (this.#histograms ??= new Map()).set(index, histogram);
      let start = starts[index] as number;
      // A start equal to the time means "unknown". After a reset it lies between the last point and this one.
      if (Number.isNaN(previous)) start = time;
      else if (restarted || value < previous || hasFallen(histograms?.get(index), histogram)) start = this.#time + 1;
      // After the clock has stepped back, a start may lie ahead.
      if (time <= this.#time) start = Math.min(start, time);
      if (start === starts[index]) continue;
      if (this.#starts === starts) this.#starts = starts.slice();
      this.#starts[index] = start;
    }
    this.#time = time;
  }

  /** As of the latest update. */
  columns(): Columns {
    return {
      series: this.#exported,
      values: this.#values,
      starts: this.#starts,
      histograms: this.#histograms,
      size: this.#size,
    };
  }

  #holds(samples: readonly Sample[]): boolean {
    if (samples.length !== this.#given.length || samples.length !== this.#exported.length) return false;
    for (let index = 0; index < samples.length; index++)
      if (!sameSeries((samples[index] as Sample).series, this.#given[index])) return false;
    return true;
  }

  #rebuild(given: Series[]): void {
    const origins = this.#originsOf(given);
    const types = new Map<string, Metric['type'] | 'reserved'>(this.#reserved.map((name) => [name, 'reserved']));
    const exported = new Array<Series | undefined>(given.length).fill(undefined);
    const values = new Array<number>(given.length).fill(NaN);
    const [starts, taken, histograms] = [values.slice(), new SeriesIndex(exported), new Map<number, Histogram>()];
    this.#size = 0;
    for (let row = 0; row < given.length; row++) {
      const [series, origin] = [given[row] as Series, origins[row] as number];
      const before = origin < 0 ? undefined : this.#given[origin];
      if (before?.metric.type === series.metric.type) {
        const histogram = this.#histograms?.get(origin);
        if (histogram) histograms.set(row, histogram);
        // Other bounds make another histogram, so it counts as fallen.
        const isRebucketed = histogram && String(series.metric.bounds) !== String(before.metric.bounds);
        values[row] = isRebucketed ? Infinity : (this.#values[origin] as number);
        starts[row] = this.#starts[origin] as number;
      }
      const shaped = (sameSeries(series, before) && this.#exported[origin]) || this.#shape.apply(series);
      if (!shaped) continue;
      const { name, type } = shaped.metric;
      if ((types.get(name) ?? type) !== type || taken.find(shaped, row) !== undefined) {
        this.#onClash(name);
        continue;
      }
      types.set(name, type);
      exported[row] = shaped;
      this.#size++;
    }
    [this.#given, this.#exported, this.#values, this.#starts] = [given, exported, values, starts];
    this.#histograms = histograms;
  }

  /** Where each series was before, or -1. Most are the very same objects, in much the same order. */
  #originsOf(given: readonly Series[]): number[] {
    const before = this.#given;
    const origins = new Array<number>(given.length).fill(-1);
    const left = new SeriesIndex(before);
    for (let row = 0; row < before.length; row++) {
      if (row < given.length && before[row] === given[row]) origins[row] = row;
      else left.find(before[row] as Series, row);
    }
    for (let row = 0; row < given.length && before.length > 0; row++)
      if (origins[row] === -1) origins[row] = left.find(given[row] as Series) ?? -1;
    return origins;
  }
}
