// Converts cumulative counts to deltas. The queue holds the cumulative counts, so a retry produces the same deltas.
// This file never guesses whether a count continued, began from zero or has an unknown start: the start time says
// which.

import { difference, hasFallen, plus } from '../../amounts.ts';
import { memo } from '../../memo.ts';
import { dimensionsKey, seriesKey, sourceKey } from '../../identity.ts';
import { REMEMBERED_SCRAPES, type Sample, Samples, type Scrape, type SeriesList } from '../../model.ts';

/** The latest reading of a series that has been converted. */
interface LastReading {
  readonly reading: Sample;
  readonly time: number;
  /** The increase up to this reading that the back end has not accepted yet. */
  undelivered: Sample | undefined;
}

interface SeriesState {
  /** The state after the latest request that was accepted or dropped. */
  settled?: LastReading;
  /** The state after a request that may still be retried. */
  attempted?: LastReading;
  intervalMillis: number;
}

interface TargetState {
  readonly series: Map<string, SeriesState>;
  /** The times of the target's latest scrapes that held counts. */
  readonly times: Set<number>;
  intervalMillis: number;
  /** How long requests have been completing without a scrape of this target. */
  idleMillis: number;
}

// A series has to be kept for longer than the series table keeps it.
const KEPT_SCRAPES = REMEMBERED_SCRAPES + 2;
const SWEEP_MILLIS = 600_000;

const keysOf = memo((list: SeriesList) =>
  list.map((series) => (series.metric.type === 'gauge' ? '' : seriesKey(series))),
);

/** Returns undefined if the reading is only a baseline. */
function increaseOf(reading: Sample, { time, previousTime }: Scrape, before?: LastReading): Sample | undefined {
  const { start = time } = reading;
  if (before?.reading.start === start) {
    if (hasFallen(before.reading, reading)) return undefined;
    const { series, value, histogram } = difference(before.reading, reading);
    return { series, value, histogram, start: Math.min(before.time, time) };
  }
  // Only the first reading of a count shows whether it began from zero. If that reading was lost, this reading is a
  // baseline.
  const known = [previousTime, before?.time].filter((earlier) => earlier !== undefined);
  const since = Math.max(...known);
  return known.length > 0 && since < start && start < time && reading.value >= 0
    ? { ...reading, start: since }
    : undefined;
}

function addUndelivered(undelivered: Sample | undefined, increase: Sample | undefined): Sample | undefined {
  return undelivered && increase
    ? { ...plus(undelivered, increase), start: undelivered.start }
    : (undelivered ?? increase);
}

/** Forgets the series that a target has not had in its last scrapes before `time`. Failed scrapes do not count. */
function forgetVanished({ series, times }: TargetState, time: number): void {
  if (times.size < 2 * KEPT_SCRAPES) return;
  const expired = [...times].filter((earlier) => earlier < time).slice(0, -KEPT_SCRAPES);
  const cutoff = expired.at(-1);
  if (cutoff === undefined) return;
  for (const earlier of expired) times.delete(earlier);
  for (const [key, { attempted, settled, intervalMillis }] of series) {
    // Another monitor may scrape the target more often than this series' monitor, so the series' own interval is
    // checked too.
    const latest = (attempted ?? settled)?.time ?? 0;
    if (latest <= cutoff && latest < time - KEPT_SCRAPES * intervalMillis) series.delete(key);
  }
}

export class Deltas {
  readonly #targets = new Map<string, TargetState>();
  #sweptAt = performance.now();

  /** The number of series that are tracked. */
  get size(): number {
    return [...this.#targets.values()].reduce((sum, { series }) => sum + series.size, 0);
  }

  /** Converts the scrapes of one request. Call `commit` once the back end has accepted the request. */
  convert(scrapes: readonly Scrape[]): { scrapes: Scrape[]; commit: () => void } {
    const [touched, targets] = [new Set<SeriesState>(), new Set<TargetState>()];
    const converted = scrapes.map((scrape) => {
      const target = this.#targetOf(scrape);
      if (!targets.has(target)) forgetVanished(target, scrape.time);
      targets.add(target);
      return { ...scrape, samples: this.#deltasOf(scrape, target, touched) };
    });
    const commit = (): void => {
      for (const state of touched) {
        state.settled = state.attempted ?? state.settled;
        if (state.settled) state.settled.undelivered = undefined;
        state.attempted = undefined;
      }
      this.#forgetGoneTargets();
    };
    return { scrapes: converted.filter(({ samples }) => samples.length > 0), commit };
  }

  /** `touched` holds the series that earlier scrapes of the same request had. */
  #deltasOf(scrape: Scrape, target: TargetState, touched: Set<SeriesState>): Samples {
    const { samples, time } = scrape;
    const points: Sample[] = [];
    let hasDropped = false;
    keysOf(samples.series).forEach((key, row) => {
      const reading = samples.at(row);
      if (reading.series.metric.type === 'gauge') return void points.push(reading);
      let state = target.series.get(key);
      if (!state) target.series.set(key, (state = { intervalMillis: 0 }));
      state.intervalMillis = scrape.source.intervalMillis ?? 0;

      const isFirst = !touched.has(state);
      // A target's requests go in order, so a newer reading means that the attempted request was dropped.
      if (isFirst && state.attempted && state.attempted.time < time) {
        state.settled = state.attempted;
        hasDropped = true;
      }
      const before = isFirst ? state.settled : state.attempted;
      const increase = increaseOf(reading, scrape, before);
      const undelivered = addUndelivered(before?.undelivered, increase);
      state.attempted = { reading, time, undelivered };
      touched.add(state);
      target.times.add(time);
      const point = isFirst ? undelivered : increase;
      if (point) points.push(point);
    });
    if (hasDropped) this.#forgetGoneTargets();
    const isSameList =
      points.length === samples.length && points.every(({ series }, row) => series === samples.series[row]);
    return Samples.of(points, isSameList ? samples.series : undefined);
  }

  #targetOf({ source }: Scrape): TargetState {
    const key = sourceKey(source) + dimensionsKey(source.dimensions);
    const target = this.#targets.get(key) ?? { series: new Map(), times: new Set(), intervalMillis: 0, idleMillis: 0 };
    target.intervalMillis = Math.max(target.intervalMillis, source.intervalMillis ?? 0);
    target.idleMillis = 0;
    this.#targets.set(key, target);
    return target;
  }

  /** Idle time grows only while requests complete, so an outage does not expire a target whose scrapes are queued. */
  #forgetGoneTargets(): void {
    if (performance.now() - this.#sweptAt < SWEEP_MILLIS) return;
    this.#sweptAt = performance.now();
    for (const [key, target] of this.#targets) {
      target.idleMillis += SWEEP_MILLIS;
      if (target.idleMillis > 2 * (SWEEP_MILLIS + target.intervalMillis)) this.#targets.delete(key);
    }
  }
}
