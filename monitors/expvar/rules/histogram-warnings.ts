// Notices when a rule may be reading a histogram wrongly.
import type { Histogram } from '../../../src/model/index.ts';
import type { Values } from '../payload/values.ts';
import { type Buckets, countAt, type HistogramNodes, type HistogramOptions } from './histogram.ts';

// Buckets are read one after another while the service counts, so they can disagree by a few observations.
const MAX_DISAGREEMENT = 5;
// Units of time differ by a factor of 1,000, so these margins leave room for any real spread.
const MAX_SUM_ERROR = 10;
const LAST_BUCKET_FACTOR = 1000;

const isFarBelow = (low: number, high: number): boolean => high - low > MAX_DISAGREEMENT && low < (high * 2) / 3;

/** Warns if the counts are plainly not of the kind that the rule's `buckets` names. */
export function wrongKindOfBuckets(
  values: Values,
  nodes: HistogramNodes,
  options: HistogramOptions,
): string | undefined {
  let [highest, sum] = [0, 0];
  for (const { node } of nodes.counts) {
    const count = countAt(values, node, options);
    if (options.buckets === 'cumulative' && isFarBelow(count, highest))
      return 'has a bucket with a far smaller count than a lower bucket, so its counts are not cumulative. Use buckets: separate';
    highest = Math.max(highest, count);
    sum += count;
  }
  const total = countAt(values, nodes.total, options);
  if (options.buckets === 'separate' && isFarBelow(total, sum))
    return 'has buckets that add up to far more than its count, so they are not separate. Use buckets: cumulative';
  if (options.buckets === 'cumulative' && sum === total && isFarBelow(highest, total))
    return 'has buckets that add up to exactly its count, so they are probably not cumulative. Use buckets: separate';
}

/** The least and the most that observations in these buckets can plausibly add up to. */
export function rangeOfSum(bounds: readonly number[], counts: readonly number[]): { min: number; max: number } {
  let [min, max] = [0, 0];
  counts.forEach((count, index) => {
    min += count * (bounds[index - 1] ?? 0);
    max += count * (bounds[index] ?? (bounds.at(-1) ?? Infinity) * LAST_BUCKET_FACTOR);
  });
  return { min, max };
}

export function wrongUnitOfSum({ bounds }: Buckets, { counts, sum }: Histogram): string | undefined {
  if (!sum || (bounds[0] ?? 0) <= 0 || counts.reduce((a, b) => a + b) <= MAX_DISAGREEMENT) return undefined;
  const { min, max } = rangeOfSum(bounds, counts);
  if (sum > max * MAX_SUM_ERROR || sum < min / MAX_SUM_ERROR)
    return 'has a sum that its buckets cannot add up to. If the sum is in another unit than the bounds, set sumScale';
}

const OVERFLOW = /^(gte?|ge|over|above)[_ =]*\d|^overflow$/i;

/** Warns if the keys show that buckets are missing. `unread` lists the keys that are not read as bounds. */
export function missingBuckets(
  unread: readonly string[],
  hasTotal: boolean,
  { buckets, prefix = '' }: HistogramOptions,
): string | undefined {
  const bound = unread.find((key) => key.startsWith(prefix) && /^[<>=\u2264 ]*\d/.test(key.slice(prefix.length)));
  if (bound !== undefined)
    return `has the key "${bound.slice(0, 80)}", which is not read as a bound. For keys such as 250ms, add parse: duration`;
  if (!hasTotal && (buckets === 'cumulative' || unread.some((key) => OVERFLOW.test(key))))
    return 'has no inf bucket and no count, so any observations above its highest bound are missing';
}
