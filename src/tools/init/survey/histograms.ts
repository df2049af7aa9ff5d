// Recognises a histogram by its shape.

import {
  bucketsOf,
  isInfinity,
  MAX_BUCKETS,
  PARSERS,
  rangeOfSum,
  type RuleOptions,
} from '../../../../monitors/expvar/toolkit.ts';
import { secondsIn, TIME_UNITS } from '../../../text/duration.ts';
import { type Bucket, bucketFields, type Arrangement, arrangementsOf } from './buckets.ts';
import { keysOf } from './cursor.ts';
import { type Json, type JsonObject, numberIn } from './json.ts';
import { areQuantiles } from './keys.ts';
import { unitByName } from './words.ts';

export interface Histogram extends Pick<Arrangement, 'keys' | 'subject'> {
  readonly options: Arrangement['options'] &
    Pick<RuleOptions, 'buckets' | 'sum' | 'parse' | 'scale' | 'sumScale' | 'unit'>;
}

/** One histogram at one time. */
interface BucketSet {
  readonly buckets: readonly Bucket[];
  readonly total: number;
}

type Shape = Pick<RuleOptions, 'buckets' | 'parse'>;

const boundsOf = (sets: readonly BucketSet[]): string[] => [
  ...new Set(sets.flatMap(({ buckets }) => buckets.map(([bound]) => bound))),
];

/** Sorts the buckets from the lowest to the highest. */
function inOrder(
  { buckets }: BucketSet,
  parse: 'duration' | undefined,
): { bounds: readonly number[]; counts: number[] } {
  const order = bucketsOf(
    buckets.map(([bound]) => bound),
    { parse, scale: 1 },
  );
  const counts = buckets
    .map(([, count], at) => ({ count: numberIn(count), index: order?.indexes[at] ?? 0 }))
    .sort((a, b) => a.index - b.index)
    .map(({ count }) => count);
  return { bounds: order?.bounds ?? [], counts };
}

function kindOfBuckets(sets: readonly BucketSet[], parse: 'duration' | undefined): Shape['buckets'] {
  for (const set of sets) {
    const [{ counts }, { total }] = [inOrder(set, parse), set];
    if (counts.some((count, index) => count < (counts[index - 1] ?? 0))) return 'separate';
    const sum = counts.reduce((a, b) => a + b, 0);
    if (sum === (counts.at(-1) ?? 0)) continue;
    // Separate buckets without `inf` add up to the count, or nearly. In cumulative buckets, the last alone is near it.
    return sum <= total ? 'separate' : 'cumulative';
  }
}

/** Returns undefined unless every bound is a number or a duration, and every count is a whole number. */
function shapeOf(sets: readonly BucketSet[], usual: Shape['buckets']): Shape | undefined {
  const bounds = boundsOf(sets).filter((bound) => !isInfinity(bound));
  const areNumbers = bounds.every((bound) => Number.isFinite(PARSERS.number(bound)));
  const parse =
    !areNumbers && bounds.every((bound) => Number.isFinite(PARSERS.duration(bound))) ? 'duration' : undefined;
  const isCount = ([, count]: Bucket): boolean => Number.isInteger(count) && Number(count) >= 0;
  const holdCounts = sets.every(({ buckets }) => buckets.every(isCount));
  if (bounds.length < 2 || bounds.length > MAX_BUCKETS || !holdCounts || !(areNumbers || parse)) return undefined;
  return { buckets: kindOfBuckets(sets, parse) ?? usual, parse };
}

/**
 * Infers the unit of a numeric sum from the range that the buckets allow, when the bounds are durations such as 10ms.
 */
function secondsPerUnitOfSum(set: BucketSet, sum: number, { buckets }: Shape, namedUnit = 's'): number {
  const { bounds, counts } = inOrder(set, 'duration');
  const separate = buckets === 'separate' ? counts : counts.map((count, index) => count - (counts[index - 1] ?? 0));
  if (separate.length === bounds.length)
    separate.push(Math.max(0, set.total - separate.reduce((a, b) => a + b, 0)) || 0);
  const { min, max } = rangeOfSum(bounds, separate);
  const fitting = TIME_UNITS.map(secondsIn).filter(
    (scale) => sum > 0 && sum * scale >= min / 2 && sum * scale <= max * 2,
  );
  return fitting.at(min > 0 ? -1 : 0) ?? (TIME_UNITS.includes(namedUnit) ? secondsIn(namedUnit) : 1);
}

function haveRisingBounds({ buckets }: BucketSet): boolean {
  const bounds = buckets.map(([bound]) => bound);
  const order = bucketsOf(bounds, { parse: 'duration', scale: 1 });
  return order?.indexes.every((index, at) => index === at) ?? false;
}

/** Numbers for keys are not enough, because a map of status codes has them too. */
function isNamedLikeHistogram(name: string, keys: readonly string[], bounds: readonly string[]): boolean {
  if (keys.some((key) => /^(\+?inf|sum)$/i.test(key)) || /hist|bucket|distrib/i.test(name)) return true;
  return /latenc|duration|size|time/i.test(name) && !bounds.every((bound) => /^[1-5]\d\d$/.test(bound));
}

function histogramWith(arrangement: Arrangement, name: string, objects: readonly JsonObject[]): Histogram | undefined {
  const sets = objects.map((object) => ({
    buckets: arrangement.bucketsIn(object),
    total: numberIn(object.count ?? object.Count),
  }));
  const [keys, bounds] = [keysOf(objects), boundsOf(sets)];
  const { prefix, counts, bounds: list } = arrangement.options;
  // While all counts are zero, convention decides. Prometheus (cumulative) uses `le` and +Inf. Vitess and lists
  // (separate) use inf.
  const shape = shapeOf(sets, bounds.includes('inf') && !/le\W?_?$/i.test(prefix ?? '') ? 'separate' : 'cumulative');
  if (!shape || (list !== undefined && !sets.every(haveRisingBounds))) return undefined;
  if (prefix === undefined && areQuantiles(bounds)) return undefined;
  if (prefix === undefined && counts === undefined && !isNamedLikeHistogram(name, keys, bounds)) return undefined;

  const { subject } = arrangement;
  const usualSum = keys.find((key) => /^sum$/i.test(key));
  const sum = usualSum || arrangement.keys ? undefined : keys.find((key) => /^(time|total)$/i.test(key));
  const unit = shape.parse ? 's' : unitByName(subject || name);
  // A sum called Time is a time.Duration.
  const scaling = sum === 'Time' && !shape.parse ? { scale: secondsIn('ns'), unit: 's' } : { unit };
  const latestSum = objects.at(-1)?.[usualSum ?? sum ?? ''];
  const namedUnit = sum === 'Time' ? 'ns' : unitByName(subject || name);
  const sumScale =
    shape.parse && typeof latestSum === 'number'
      ? secondsPerUnitOfSum(sets.at(-1) as BucketSet, latestSum, shape, namedUnit)
      : 1;
  const taken = arrangement.keys && [...arrangement.keys, ...keys.filter((key) => /^(count|sum)$/i.test(key))];
  return {
    keys: taken,
    subject,
    options: { ...shape, ...arrangement.options, sum, sumScale: sumScale === 1 ? undefined : sumScale, ...scaling },
  };
}

/** The histograms that all of these objects hold. */
export function histogramsIn(name: string, objects: readonly JsonObject[]): Histogram[] {
  const found = arrangementsOf(objects).flatMap((arrangement) => histogramWith(arrangement, name, objects) ?? []);
  // An object has one count and one sum, so it can hold several histograms only if each has its own subject.
  return found.every(({ subject }) => subject) ? found : found.slice(0, 1);
}

/** How to read these lists, if each is a histogram with an object for each bucket. */
export function histogramInLists(name: string, lists: readonly (readonly Json[])[]): Histogram['options'] | undefined {
  const fields = bucketFields(lists.flat());
  if (!fields) return undefined;
  const sets = lists.map((list) => ({ buckets: fields.bucketsIn(list), total: NaN }));
  const shape = sets.every(haveRisingBounds) ? shapeOf(sets, 'cumulative') : undefined;
  // A list such as [{limit: 5, count: 2}] may be one of quotas, unless a name says otherwise.
  const isNamed =
    /^(le|lt)$|upper|bound|bucket/i.test(fields.bounds) || /hist|bucket|distrib|latenc|duration/i.test(name);
  if (!shape || !isNamed) return undefined;
  return { ...shape, bounds: fields.bounds, counts: fields.counts, unit: shape.parse ? 's' : unitByName(name) };
}
