// Turns counts into what was added to them. The queue holds the counts themselves, and a reading becomes the base of the
// next only once its request is taken. So a retry repeats its deltas, and what a lost request held is in the next one's.

import { memo } from '../../memo.ts';
import { type Histogram, type Sample, Samples, type Scrape, seriesKey, hasData } from '../../model.ts';

interface Reading {
  readonly sample: Sample;
  readonly time: number;
}

interface Cell {
  taken?: Reading;
  /** The latest in the request that `draftOf` names. */
  draft?: Reading;
  draftOf?: object;
  intervalMillis: number;
}

interface Instance {
  readonly cells: Map<string, Cell>;

  sweepAt: number;
}

// A series is forgotten when it has missed this many scrapes of a target that is up.
const MISSED_SCRAPES = 3;
const USUAL_INTERVAL_MILLIS = 300_000;

const keyOf = memo(seriesKey);

function histogramSince(before: Histogram | undefined, now: Histogram): Histogram {
  const sum = now.sum === undefined || before?.sum === undefined ? undefined : now.sum - before.sum;
  // A torn read can move a count to the next bucket and back, but the running totals never fall.
  let owed = 0;
  const counts = now.counts.map((count, index) => {
    const gained = count - (before?.counts[index] ?? 0) + owed;
    owed = Math.min(0, gained);
    return Math.max(0, gained);
  });
  return { sum, counts };
}

function deltaOf({ sample: before, time: start }: Reading, { sample, time }: Reading): Sample {
  const { series, value, histogram } = sample;
  const isRebucketed =
    histogram &&
    series.metric !== before.series.metric &&
    String(series.metric.bounds) !== String(before.series.metric.bounds);
  // A target marks a reset with a start just after its previous point.
  const isReset = value < before.value || isRebucketed || (sample.start === start + 1 && sample.start !== time);
  if (isReset) return { ...sample, start: Math.min(start, time) };
  if (!histogram) return { series, value: value - before.value, start: Math.min(start, time) };
  const gained = histogramSince(before.histogram, histogram);
  return { series, value: gained.counts.reduce((a, b) => a + b), start: Math.min(start, time), histogram: gained };
}

export class Deltas {
  readonly #instances = new Map<string, Instance>();
  #sweepAt = 0;

  /** The series that it remembers. */
  get size(): number {
    return [...this.#instances.values()].reduce((sum, { cells }) => sum + cells.size, 0);
  }

  /** The first reading of a series gives no point. Call `commit` once the back end has the others. */
  convert(scrapes: readonly Scrape[]): { scrapes: Scrape[]; commit: () => void } {
    const touched: Cell[] = [];
    const converted = scrapes.map((scrape) => {
      const { cells } = this.#instanceOf(scrape);
      const {
        time,
        source: { intervalMillis = USUAL_INTERVAL_MILLIS },
      } = scrape;
      const samples: Sample[] = [];
      for (const sample of scrape.samples) {
        if (sample.series.metric.type === 'gauge') {
          samples.push(sample);
          continue;
        }
        let cell = cells.get(keyOf(sample.series));
        if (!cell) cells.set(keyOf(sample.series), (cell = { intervalMillis }));
        const before = cell.draftOf === touched ? cell.draft : cell.taken;
        cell.draft = { sample, time };
        cell.draftOf = touched;
        cell.intervalMillis = intervalMillis;
        touched.push(cell);
        if (before) samples.push(deltaOf(before, cell.draft));
      }
      return { ...scrape, samples: Samples.of(samples) };
    });
    const commit = (): void => {
      for (const cell of touched) [cell.taken, cell.draftOf] = [cell.draft, undefined];
      for (const scrape of scrapes) this.#sweep(scrape);
    };
    return { scrapes: converted.filter(({ samples }) => samples.length > 0), commit };
  }

  #instanceOf({ source, time }: Scrape): Instance {
    const instance = this.#instances.get(source.instance) ?? { cells: new Map<string, Cell>(), sweepAt: time };
    this.#instances.set(source.instance, instance);

    return instance;
  }

  #sweep(scrape: Scrape): void {
    const {
      time,
      source: { intervalMillis = USUAL_INTERVAL_MILLIS },
    } = scrape;
    const failed = !hasData(scrape);
    const instance = this.#instanceOf(scrape);
    const isDue = time >= instance.sweepAt;
    if (isDue || failed) instance.sweepAt = time + MISSED_SCRAPES * intervalMillis;
    if (isDue && !failed) {
      for (const [key, { taken, intervalMillis }] of instance.cells) {
        if (time - (taken?.time ?? 0) > MISSED_SCRAPES * intervalMillis) instance.cells.delete(key);
      }
    }
    if (time < this.#sweepAt) return;
    this.#sweepAt = time + USUAL_INTERVAL_MILLIS;
    // Targets that are gone.
    for (const [name, { sweepAt }] of this.#instances) {
      if (time > sweepAt + USUAL_INTERVAL_MILLIS) this.#instances.delete(name);
    }
  }
}
