// Arithmetic on the values of cumulatives and histograms. The series table and the delta conversion both use it.
import type { Histogram, Sample } from './index.ts';

/** A sample without its start time. */
export type Amount = Omit<Sample, 'start'>;

const boundsOf = ({ series }: Amount): readonly number[] => series.metric.bounds ?? [];

/**
 * Redistributes a histogram's counts over other bounds. Each count goes into the lowest bucket that is certain to
 * contain it.
 */
function rebucket(bounds: readonly number[], amount: Amount): number[] {
  const own = boundsOf(amount);
  const counts = new Array<number>(bounds.length + 1).fill(0);
  let bucket = 0;
  amount.histogram?.counts.forEach((count, index) => {
    while ((bounds[bucket] ?? Infinity) < (own[index] ?? Infinity)) bucket++;
    (counts[bucket] as number) += count;
  });
  return counts;
}

/** Returns the increase of the cumulative count at each bound. */
function increasesUpToBounds(before: Amount, now: Amount, { counts }: Histogram): number[] {
  const earlier = rebucket(boundsOf(now), before);
  let increase = 0;
  return counts.map((count, index) => (increase += count - (earlier[index] as number)));
}

/** Whether the count, or the count up to any bound, has fallen. That means a reset. */
export function hasFallen(before: Amount, now: Amount): boolean {
  if (now.value < before.value) return true;
  return (
    now.histogram !== undefined && increasesUpToBounds(before, now, now.histogram).some((increase) => increase < 0)
  );
}

export function hasLostBound(before: Amount, now: Amount): boolean {
  if (!now.histogram || boundsOf(before) === boundsOf(now)) return false;
  const bounds = new Set(boundsOf(now));
  return boundsOf(before).some((bound) => !bounds.has(bound));
}

/** What was counted between two readings of a count that has not fallen. */
export function difference(before: Amount, now: Amount): Amount {
  const { series, histogram } = now;
  const value = now.value - before.value;
  if (!histogram) return { series, value, histogram };
  // A new bound, or a read during an update, can move earlier counts to a lower bucket. Such a move is not an increase.
  const increases = increasesUpToBounds(before, now, histogram);
  for (let index = increases.length - 2; index >= 0; index--) {
    increases[index] = Math.min(increases[index] as number, increases[index + 1] as number);
  }
  const counts = increases.map((increase, index) => increase - (increases[index - 1] ?? 0));
  const [earlierSum, laterSum] = [before.histogram?.sum, histogram.sum];
  const sum = earlierSum === undefined || laterSum === undefined ? undefined : laterSum - earlierSum;
  return { series, value, histogram: { sum, counts } };
}

/** The result has the series and the bounds of `more`. */
export function plus(amount: Amount, more: Amount): Amount {
  const { series, histogram } = more;
  const value = amount.value + more.value;
  if (!histogram) return { series, value, histogram };
  const counts = rebucket(boundsOf(more), amount).map((count, index) => count + (histogram.counts[index] as number));
  const earlierSum = amount.histogram?.sum;
  const sum = earlierSum === undefined || histogram.sum === undefined ? undefined : earlierSum + histogram.sum;
  return { series, value, histogram: { sum, counts } };
}

/** Returns a zero amount with the same series and buckets. It has a sum only if the given amount has one. */
export function zeroLike({ series, histogram }: Amount): Amount {
  if (!histogram) return { series, value: 0, histogram };
  const sum = histogram.sum === undefined ? undefined : 0;
  return { series, value: 0, histogram: { sum, counts: histogram.counts.map(() => 0) } };
}
