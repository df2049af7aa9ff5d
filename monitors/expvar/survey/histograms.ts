// Knows a histogram by its shape.

import { type JsonObject, numberIn } from './json.ts';
import { PARSERS } from '../payload/parsers.ts';
import { type HistogramOptions, bucketsOf, MAX_BUCKETS } from '../rules/histogram.ts';
import type { RuleOptions } from '../rules/options.ts';
import { keysOf } from './cursor.ts';
import { unitByName } from './words.ts';

type Found = Pick<RuleOptions, 'buckets' | 'sum' | 'parse' | 'scale' | 'unit'>;

const SUMMARY = /^(sum|count|total|time|min|max|mean|avg)$/i;

function kindOfBuckets(objects: readonly JsonObject[], reading: HistogramOptions): 'separate' | 'cumulative' {
  for (const object of objects) {
    const buckets = bucketsOf(Object.keys(object), reading);
    const counts = Object.values(object)
      .map((count, at) => [numberIn(count), buckets?.indexes[at] ?? -1] as const)
      .filter(([, at]) => at >= 0)
      .sort(([, a], [, b]) => a - b)
      .map(([count]) => count);
    if (counts.some((count, index) => count < (counts[index - 1] ?? 0))) return 'separate';
    const total = numberIn(object.count ?? object.Count);
    const sum = counts.reduce((a, b) => a + b, 0);
    if (sum !== counts.at(-1)) return sum === total ? 'separate' : 'cumulative';
  }
  // Nothing has been counted yet. Prometheus's convention has +Inf, and Vitess's has inf.
  return objects.some((object) => 'inf' in object) ? 'separate' : 'cumulative';
}

/** How to read these objects, if all of them are histograms. */
export function histogramIn(name: string, objects: readonly JsonObject[]): Found | undefined {
  const keys = keysOf(objects);
  const bounds = keys.filter((key) => !SUMMARY.test(key) && !/^\+?inf$/i.test(key));
  const areNumbers = bounds.every((key) => Number.isFinite(PARSERS.number(key)));
  const parse = !areNumbers && bounds.every((key) => Number.isFinite(PARSERS.duration(key))) ? 'duration' : undefined;
  const holdCounts = objects.every((object) =>
    Object.entries(object).every(
      ([key, count]) => SUMMARY.test(key) || (Number.isInteger(count) && Number(count) >= 0),
    ),
  );
  if (bounds.length < 2 || bounds.length > MAX_BUCKETS || !holdCounts || !(areNumbers || parse)) return undefined;

  const isMarked = keys.some((key) => /^(\+?inf|sum)$/i.test(key)) || /hist|bucket|distrib/i.test(name);
  const areCodes = bounds.every((key) => /^[1-5]\d\d$/.test(key));
  if (!isMarked && (areCodes || !/latenc|duration|size|time/i.test(name))) return undefined;

  const sum = keys.some((key) => /^sum$/i.test(key)) ? undefined : keys.find((key) => /^(time|total)$/i.test(key));
  const buckets = kindOfBuckets(objects, { parse, scale: 1 });
  // A sum called Time is a time.Duration.
  if (sum === 'Time' && !parse) return { buckets, sum, scale: 1e-9, unit: 's' };
  return { buckets, sum, parse, unit: parse ? 's' : unitByName(name) };
}
