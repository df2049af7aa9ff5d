// Converts histograms for formats that support only plain numbers.
import { memo, memoText } from '../collections/memo.ts';
import type { Sample, Series, Metric } from '../model/index.ts';
import { uniqueName } from '../text/unique-name.ts';

/** Returns each upper bound with its cumulative count. */
export function bucketsOf({ series, histogram }: Sample): [bound: string, count: number][] {
  let total = 0;
  return (histogram?.counts ?? []).map((count, index) => [
    `${series.metric.bounds?.[index] ?? '+Inf'}`,
    (total += count),
  ]);
}

const partsOf = memo(({ metric, dimensions }: Series) => {
  const le = uniqueName('le', (name) => Object.hasOwn(dimensions, name));
  const named = (suffix: string): Metric => ({ name: metric.name + suffix, type: 'cumulative' });
  const bucket = named('_bucket');
  return {
    count: { metric: named('_count'), dimensions },
    sum: { metric: named('_sum'), dimensions },
    bucket: memoText((bound): Series => ({ metric: bucket, dimensions: { ...dimensions, [le]: bound } })),
  };
});

/** Converts a histogram to the cumulatives `_count`, `_sum` and `_bucket`. Returns any other sample unchanged. */
export function flattened(sample: Sample): Sample[] {
  if (!sample.histogram) return [sample];
  const { count, sum, bucket } = partsOf(sample.series);
  return [
    { series: count, value: sample.value },
    ...(sample.histogram.sum === undefined ? [] : [{ series: sum, value: sample.histogram.sum }]),
    ...bucketsOf(sample).map(([bound, value]) => ({ series: bucket(bound), value })),
  ];
}
