import type { Histogram, Sample, Series } from '../model.ts';

/** What a table held at one moment. It shares what has not changed with the moments before it. */
export interface Columns {
  /** Nothing for a row that is not exported. */
  readonly series: readonly (Series | undefined)[];
  readonly values: readonly number[];
  readonly starts: readonly number[];
  readonly histograms: ReadonlyMap<number, Histogram> | undefined;
  /** The rows that are exported. */
  readonly size: number;
}

/** Samples wait in queues. As objects they would take ten times the memory, and most of the collector's time. */
export class ColumnSamples {
  readonly length: number;
  readonly #parts: readonly Columns[];

  constructor(...parts: Columns[]) {
    this.length = parts.reduce((length, { size }) => length + size, 0);
    this.#parts = parts;
  }

  [Symbol.iterator](): Iterator<Sample> {
    const samples: Sample[] = [];
    for (const { series: all, values, starts, histograms } of this.#parts) {
      for (let row = 0; row < all.length; row++) {
        const series = all[row];
        if (!series) continue;
        const value = values[row] as number;
        if (series.metric.type === 'gauge') samples.push({ series, value });
        else if (series.metric.type === 'cumulative') samples.push({ series, value, start: starts[row] });
        else samples.push({ series, value, start: starts[row], histogram: histograms?.get(row) });
      }
    }
    return samples.values();
  }
}
