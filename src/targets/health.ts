// The three gauges that report the health of every scrape.
import type { Shape } from '../filters/shape.ts';
import { type Metric, NO_DIMENSIONS, Samples, type SeriesList } from '../model.ts';

export const TARGET_METRICS: readonly Metric[] = [
  { name: 'expvar.up', type: 'gauge', integer: true, description: '1 when the scrape succeeded, else 0' },
  { name: 'expvar.scrape.duration', type: 'gauge', unit: 's', description: 'Time the scrape took' },
  {
    name: 'expvar.scrape.samples',
    type: 'gauge',
    unit: '{sample}',
    integer: true,
    description: 'Samples the scrape gave, after filters',
  },
];

export const RESERVED_NAMES = TARGET_METRICS.map(({ name }) => name);

interface ListWithHealth {
  readonly series: SeriesList;
  /** The positions in TARGET_METRICS of the gauges that the filters keep. */
  readonly kept: readonly number[];
}

// Each list of series is always used with the same shape, so the list alone can be the cache key.
const listsWithHealth = new WeakMap<SeriesList, ListWithHealth>();

function extend(list: SeriesList, shape: Shape): ListWithHealth {
  const shaped = TARGET_METRICS.map((metric) => shape.apply({ metric, dimensions: NO_DIMENSIONS }));
  const kept = [...shaped.keys()].filter((position) => shaped[position]);
  const extended = { series: [...list, ...shaped.filter((series) => series !== undefined)], kept };
  listsWithHealth.set(list, extended);
  return extended;
}

/** Adds the gauges after a scrape's samples. `gauges` is in the order of TARGET_METRICS. */
export function withHealth(samples: Samples, shape: Shape, gauges: readonly number[]): Samples {
  const { series, kept } = listsWithHealth.get(samples.series) ?? extend(samples.series, shape);
  const values = new Float64Array(series.length);
  values.set(samples.values);
  kept.forEach((position, index) => (values[samples.length + index] = gauges[position] as number));
  return new Samples(series, values, samples.starts, samples.histograms);
}
