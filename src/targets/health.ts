// Adds the gauges that report the health of a scrape.
import type { ApplyFilters } from '../filters/apply.ts';
import { memo } from '../collections/memo.ts';
import { NO_DIMENSIONS, Samples, type SeriesList, TARGET_METRICS } from '../model/index.ts';

interface ListWithHealth {
  readonly series: SeriesList;
  /** The positions in TARGET_METRICS of the gauges that the filters keep. */
  readonly kept: readonly number[];
}

// By the number of gauges. Each list of series is always used with the same filters, so they are not part of the key.
const listsWithHealth = memo<SeriesList, ListWithHealth[]>(() => []);

function extend(list: SeriesList, applyFilters: ApplyFilters, count: number): ListWithHealth {
  const added = TARGET_METRICS.slice(0, count).map((metric) => applyFilters({ metric, dimensions: NO_DIMENSIONS }));
  const kept = [...added.keys()].filter((position) => added[position]);
  return { series: list.concat(added.filter((series) => series !== undefined)), kept };
}

/** Adds the gauges after a scrape's samples. `gauges` is in the order of TARGET_METRICS, and may lack the last. */
export function withHealth(samples: Samples, applyFilters: ApplyFilters, gauges: readonly number[]): Samples {
  const { series, kept } = (listsWithHealth(samples.series)[gauges.length] ??= extend(
    samples.series,
    applyFilters,
    gauges.length,
  ));
  const hasRoom = samples.values.length >= series.length;
  const values = hasRoom ? samples.values : new Float64Array(series.length);
  if (!hasRoom) values.set(samples.values);
  kept.forEach((position, index) => (values[samples.length + index] = gauges[position] as number));
  return new Samples(series, { ...samples, values });
}
