// A histogram for the formats that have only numbers.
import type { Dimensions, Sample } from '../model.ts';
import { uniqueName } from '../text/unique-name.ts';

/** Each upper bound, with the count of values up to and including it. */
export function bucketsOf({ series, histogram }: Sample): [bound: string, count: number][] {
  let total = 0;
  return (histogram?.counts ?? []).map((count, index) => [
    `${series.metric.bounds?.[index] ?? '+Inf'}`,
    (total += count),
  ]);
}

/** A histogram as the cumulatives `_count`, `_sum` and `_bucket`. Any other sample stays as it is. */
export function flattened(sample: Sample): Sample[] {
  if (!sample.histogram) return [sample];
  const { metric, dimensions } = sample.series;
  const le = uniqueName('le', (name) => Object.hasOwn(dimensions, name));
  const part = (suffix: string, value: number, more?: Dimensions): Sample => ({
    series: { metric: { name: metric.name + suffix, type: 'cumulative' }, dimensions: { ...dimensions, ...more } },
    value,
  });
  return [
    part('_count', sample.value),
    ...(sample.histogram.sum === undefined ? [] : [part('_sum', sample.histogram.sum)]),
    ...bucketsOf(sample).map(([bound, count]) => part('_bucket', count, { [le]: bound })),
  ];
}
