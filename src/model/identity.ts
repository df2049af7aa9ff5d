// Defines when two sources, or two series, are the same.
import { hash } from 'node:crypto';
import { memo } from '../collections/memo.ts';
import { allDimensions, type Dimensions, type Metric, type Series, type SeriesList, type Source } from './index.ts';

const MAX_PLAIN_KEY_LENGTH = 80;

/**
 * Returns the same key for equal dimensions in any order. Many series hold a copy of the key, so a long key is replaced
 * by its SHA-256.
 */
export const dimensionsKey = memo((dimensions: Dimensions): string => {
  const text = JSON.stringify(Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1)));
  return text.length > MAX_PLAIN_KEY_LENGTH ? hash('sha256', text, 'base64') : text;
});

/** Returns the same key for sources that a back end treats as the same. */
export const sourceKey = memo(({ instance, service, attributes }: Source): string =>
  JSON.stringify([instance, service, attributes]),
);

/** Returns the same key for metrics that have the same name, type and unit. The agent's own metrics sort first. */
export const metricKey = memo(
  ({ name, type, unit = '' }: Metric) => `${name.startsWith('expvar.') ? 0 : 1} ${name} ${type} ${unit}`,
);

/** Returns the different metrics of a list, in the order of their keys. */
export const metricsOf = memo((list: SeriesList): readonly Metric[] => {
  const byKey = new Map(Array.from(new Set(list.map(({ metric }) => metric)), (metric) => [metricKey(metric), metric]));
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as Metric);
});

/** Two series of a target are the same if they have the same name and own dimensions. No other code defines this. */
export function seriesKey({ metric, dimensions }: Series): string {
  return dimensionsKey(dimensions) + metric.name;
}

/**
 * Remembers what an exporter works out from all the dimensions of a series. Call the result with the target's dimensions,
 * and then with the series' own.
 */
export function memoDimensions<Result>(
  compute: (all: Dimensions) => Result,
): (target: Dimensions) => (own: Dimensions) => Result {
  return memo((target: Dimensions) => memo((own: Dimensions) => compute(allDimensions(own, target))));
}
