import type { Samples, Scrape, SeriesList, Source } from '../model/index.ts';

export const MAX_REQUEST_POINTS = 10_000;

export function pointsIn(scrapes: readonly Scrape[]): number {
  return scrapes.reduce((points, { samples }) => points + samples.length, 0);
}

// These are the sizes of V8's objects, which a test compares with the heap.
const SCRAPE_BYTES = 700;
const HISTOGRAM_BYTES = 130;
const SERIES_BYTES = 48;
const DIMENSIONS_BYTES = 120;
const METRIC_BYTES = 80;
const NUMBER_BYTES = 8;

function bytesOfNewSeries(list: SeriesList, previous: SeriesList): number {
  const known = new Set<object>(previous);
  let bytes = list.length * NUMBER_BYTES;
  for (const series of list) {
    if (known.has(series)) continue;
    bytes += SERIES_BYTES + (known.has(series.metric) ? 0 : METRIC_BYTES + series.metric.name.length);
    known.add(series.metric);
    if (known.has(series.dimensions)) continue;
    bytes += DIMENSIONS_BYTES;
    for (const text of Object.values(series.dimensions)) bytes += 2 * NUMBER_BYTES + text.length;
    known.add(series.dimensions);
  }
  return bytes;
}

/** Estimates the memory that a queued scrape uses. Data that scrapes share is counted only the first time. */
export class MemoryMeter {
  readonly #countedLists = new WeakSet<SeriesList>();
  readonly #previous = new WeakMap<Source, Pick<Samples, 'series' | 'starts'>>();

  bytesOf({ source, samples }: Scrape): number {
    const { series, values, starts, histograms } = samples;
    const previous = this.#previous.get(source);
    if (series !== previous?.series || starts !== previous.starts) this.#previous.set(source, { series, starts });
    let bytes = SCRAPE_BYTES + values.byteLength + (starts === previous?.starts ? 0 : starts.byteLength);
    for (const { counts } of histograms.values()) bytes += HISTOGRAM_BYTES + counts.length * NUMBER_BYTES;
    if (!this.#countedLists.has(series)) bytes += bytesOfNewSeries(series, previous?.series ?? []);
    this.#countedLists.add(series);
    return bytes;
  }
}
