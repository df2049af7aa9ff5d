// Lists the places where the buckets of a histogram may be: in keys, in an object of their own, or in lists.
import {
  boundsForCounts,
  bucketsOf,
  escapeKey,
  isInfinity,
  type RuleOptions,
} from '../../../../monitors/expvar/toolkit.ts';
import { keysOf } from './cursor.ts';
import { isObject, isPrimitive, type Json, type JsonObject } from './json.ts';
import { wordsOf } from './words.ts';

/** The text of a bound, and its count. */
export type Bucket = readonly [bound: string, count: Json | undefined];

/** One way in which some objects may hold a histogram. */
export interface Arrangement {
  readonly options: Pick<RuleOptions, 'prefix' | 'counts' | 'bounds'>;
  /** The keys that hold the buckets. If this is undefined, the histogram is the whole object. */
  readonly keys?: readonly string[];
  /** The part of the keys that names what is measured, such as `wait` in `wait_le_5ms`. */
  readonly subject?: string;
  bucketsIn(object: JsonObject): Bucket[];
}

const SUMMARY = /^(sum|count|total|time|min|max|mean|avg)$/i;

const PREFIXED =
  /^(?<prefix>(?<subject>.*?)(?:(?:^|[._ -])(?:lte?|le|under|up_?to|bucket)[._ :=-]?|<=? ?))(?:\d|\+?inf$)/i;
const ABOVE = /(^|[._ -])(gte?|ge|over|above|more|overflow)|>/i;
const BOUNDS = /(^|_)(le|lt|upper|bounds?|boundaries|buckets?|limits?|thresholds?|edges)(_|$)/;
const COUNTS = /(^|_)(n|counts?|values?|buckets?|hits|observations|frequenc(y|ies))(_|$)/;

const isNamed = (key: string, pattern: RegExp): boolean => pattern.test(wordsOf(key).join('_'));
const textOf = (value: Json | undefined): string => (isPrimitive(value) ? String(value) : '');
const listIn = (object: JsonObject, key: string): Json[] => (Array.isArray(object[key]) ? object[key] : []);

const keyed = (object: Json | undefined): Bucket[] =>
  isObject(object) ? Object.entries(object).filter(([key]) => !SUMMARY.test(key)) : [];

function prefixed(keys: readonly string[]): Arrangement[] {
  const subjects = new Map<string, string>();
  for (const key of keys) {
    const { prefix, subject = '' } = PREFIXED.exec(key)?.groups ?? {};
    if (prefix !== undefined && subjects.size < 20) subjects.set(prefix, subject);
  }
  const hasTotal = keys.some((key) => /^count$/i.test(key));
  return [...subjects].flatMap(([prefix, subject]) => {
    const { above = -1 } = (!hasTotal && bucketsOf(keys, { prefix, parse: 'duration', scale: 1 })) || {};
    // A rule would miss the observations under `over_1s`, and would read a `count` or `sum` that is about something else.
    const isMissed = (key: string, index: number): boolean =>
      index !== above && key.startsWith(subject) && ABOVE.test(key.slice(subject.length));
    const missesSome = !hasTotal && keys.some(isMissed);
    if (missesSome || (subject !== '' && keys.some((key) => /^(count|sum)$/i.test(key)))) return [];
    const own = keys.filter((key) => key.startsWith(prefix) || isInfinity(key));
    const boundIn = (key: string): string => (key.startsWith(prefix) ? key.slice(prefix.length) : key);
    const bucketsIn = (object: JsonObject): Bucket[] =>
      own.filter((key) => Object.hasOwn(object, key)).map((key) => [boundIn(key), object[key]]);
    return { options: { prefix }, keys: above < 0 ? own : [...own, keys[above] as string], subject, bucketsIn };
  });
}

/**
 * For a list with one object per bucket, returns the fields for the bound and the count, and a function that reads the
 * list.
 */
export function bucketFields(
  items: readonly Json[],
): { bounds: string; counts: string; bucketsIn: (list: readonly Json[]) => Bucket[] } | undefined {
  const fields = keysOf(items);
  const bounds = fields.find((field) => isNamed(field, BOUNDS) && !/low|count/i.test(field));
  const counts = fields.find((field) => field !== bounds && isNamed(field, COUNTS));
  if (bounds === undefined || counts === undefined || fields.length > 3 || !items.every(isObject)) return undefined;
  return {
    bounds: escapeKey(bounds),
    counts: escapeKey(counts),
    bucketsIn: (list) => list.filter(isObject).map((item) => [textOf(item[bounds]), item[counts]]),
  };
}

function listsOfObjects(objects: readonly JsonObject[], lists: readonly string[]): Arrangement[] {
  return lists.flatMap((key) => {
    const fields = bucketFields(objects.flatMap((object) => listIn(object, key)));
    if (!fields) return [];
    const options = { bounds: `${escapeKey(key)}.${fields.bounds}`, counts: `${escapeKey(key)}.${fields.counts}` };
    return { options, keys: [key], bucketsIn: (object) => fields.bucketsIn(listIn(object, key)) };
  });
}

function pairsOfLists(lists: readonly string[]): Arrangement[] {
  const named = (pattern: RegExp): string[] => lists.filter((key) => isNamed(key, pattern)).slice(0, 3);
  return named(BOUNDS).flatMap((bounds) =>
    named(COUNTS)
      .filter((counts) => counts !== bounds)
      .map((counts) => ({
        options: { bounds: escapeKey(bounds), counts: escapeKey(counts) },
        keys: [bounds, counts],
        bucketsIn(object): Bucket[] {
          const numbers = listIn(object, counts);
          const limits = boundsForCounts(listIn(object, bounds).map(textOf), numbers.length);
          return numbers.length === limits.length ? limits.map((limit, index) => [limit, numbers[index]]) : [];
        },
      })),
  );
}

export function arrangementsOf(objects: readonly JsonObject[]): Arrangement[] {
  const keys = keysOf(objects);
  const lists = [
    ...new Set(objects.flatMap((object) => Object.keys(object).filter((key) => listIn(object, key).length))),
  ];
  // Without a count or a sum beside it, an object or a list of buckets is a histogram by itself.
  const hasSummary = keys.some((key) => /^(count|sum)$/i.test(key));
  const nested = keys
    .filter((key) => /bucket|hist|counts|distrib|bins/i.test(key))
    .map((key): Arrangement => ({
      options: { counts: escapeKey(key) },
      keys: [key],
      bucketsIn: (object) => keyed(object[key]),
    }));
  return [
    { options: {}, bucketsIn: keyed },
    ...prefixed(keys),
    ...pairsOfLists(lists),
    ...(hasSummary ? [...nested, ...listsOfObjects(objects, lists)] : []),
  ];
}
