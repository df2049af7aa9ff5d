// The three gauges that report the health of every scrape.
import type { ApplyFilters } from '../filters/shape.ts';
import { NO_DIMENSIONS, Samples, type SeriesList, TARGET_METRICS } from '../model.ts';

interface ListWithHealth {
  readonly series: SeriesList;
  /** The positions in TARGET_METRICS of the gauges that the filters keep. */
  readonly kept: readonly number[];
}

// Each list of series is always used with the same filters, so the list alone can be the cache key.
const listsWithHealth = new WeakMap<SeriesList, ListWithHealth>();

function extend(list: SeriesList, applyFilters: ApplyFilters): ListWithHealth {
  const shaped = TARGET_METRICS.map((metric) => applyFilters({ metric, dimensions: NO_DIMENSIONS }));
  const kept = [...shaped.keys()].filter((position) => shaped[position]);
  const extended = { series: [...list, ...shaped.filter((series) => series !== undefined)], kept };
  listsWithHealth.set(list, extended);
  return extended;
}

/** Adds the gauges after a scrape's samples. `gauges` is in the order of TARGET_METRICS. */
export function withHealth(samples: Samples, applyFilters: ApplyFilters, gauges: readonly number[]): Samples {
  const { series, kept } = listsWithHealth.get(samples.series) ?? extend(samples.series, applyFilters);
  const values = new Float64Array(series.length);
  values.set(samples.values);
  kept.forEach((position, index) => (values[samples.length + index] = gauges[position] as number));
  return new Samples(series, { ...samples, values });
}
