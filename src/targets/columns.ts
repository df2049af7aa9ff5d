// Collects the samples of one scrape.
import { type Histogram, Samples, type SeriesList, TARGET_METRICS } from '../model/index.ts';
import type { Count } from './counter.ts';

export class Columns {
  readonly #values: Float64Array;
  readonly #histograms = new Map<number, Histogram>();
  #starts: Float64Array;
  #fromZero: Uint8Array | undefined;
  /** Start times rarely change, so scrapes share their arrays until one does. */
  #areStartsShared: boolean;
  #row = 0;
  #hasOverflow = false;

  constructor(length: number, previous: Samples | undefined) {
    // The room at the end saves a copy when the target adds its own gauges.
    this.#values = new Float64Array(length + TARGET_METRICS.length);
    this.#areStartsShared = previous?.starts.length === length;
    this.#starts = previous && this.#areStartsShared ? previous.starts : new Float64Array(length);
    if (this.#areStartsShared && previous?.fromZero.length) this.#fromZero = previous.fromZero;
  }

  addGauge(value: number): void {
    this.#hasOverflow ||= !Number.isFinite(value);
    this.#values[this.#row++] = value;
  }

  addCount(count: Count): void {
    const row = this.#row;
    this.addGauge(count.value);
    if (count.histogram) this.#histograms.set(row, count.histogram);
    if (!Number.isFinite(count.value)) count.forcedChange = 'unknown';
    if (count.start === this.#starts[row]) return;
    if (this.#areStartsShared) [this.#starts, this.#fromZero] = [this.#starts.slice(), this.#fromZero?.slice()];
    this.#areStartsShared = false;
    this.#starts[row] = count.start;
    if (count.isFromZero) this.#fromZero ??= new Uint8Array(this.#starts.length);
    if (this.#fromZero) this.#fromZero[row] = Number(count.isFromZero);
  }

  /** Every reading is finite, but their sum may not be. Such a series is left out. */
  samplesOf(series: SeriesList): Samples {
    const [values, starts, fromZero, histograms] = [this.#values, this.#starts, this.#fromZero, this.#histograms];
    const samples = new Samples(series, { values, starts, fromZero, histograms });
    return this.#hasOverflow ? Samples.of([...samples].filter(({ value }) => Number.isFinite(value))) : samples;
  }
}
