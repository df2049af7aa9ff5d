// Reads an object whose keys are the upper bounds of buckets.

import type { Histogram } from '../../../src/model.ts';
import type { JsonObject } from '../payload/json.ts';
import { numberIn, type Parse, PARSERS } from '../payload/parsers.ts';

export interface HistogramOptions {
  readonly buckets?: 'separate' | 'cumulative';
  readonly sum?: string;
  readonly parse?: Parse;
  readonly scale: number;
  /** A map of status codes has numbers for keys too, so a catch-all asks for more: `inf`, a sum or a count. */
  readonly isCatchAll: boolean;
}

/** What each key of such an object is. */
export interface Layout {
  readonly bounds: readonly number[];
  /** Equal for equal bounds. */
  readonly id: string;
  readonly buckets: readonly (readonly [key: string, bucket: number])[];
  readonly sumKey: string | undefined;
  /** Where the total is, if no bucket holds it. */
  readonly countKey: string | undefined;
}

export const MAX_BUCKETS = 1000;

const rounded = (value: number): number => Number(value.toPrecision(15));

function boundOf(key: string, { parse, scale }: HistogramOptions): number {
  if (/^\+?inf$/i.test(key)) return Infinity;
  const duration = parse === 'duration' ? PARSERS.duration(key) : NaN;
  return rounded((Number.isNaN(duration) ? PARSERS.number(key) : duration) * scale);
}

/** Nothing, if these are not the keys of a histogram. */
export function layoutOf(keys: readonly string[], options: HistogramOptions): Layout | undefined {
  const named = (name: string): string | undefined =>
    keys.includes(name) ? name : keys.find((key) => key.toLowerCase() === name.toLowerCase());
  const found = keys.map((key) => [key, boundOf(key, options)] as const).filter(([, bound]) => bound > -Infinity);
  const hasInfinity = found.some(([, bound]) => bound === Infinity);
  const [sumKey, countKey] = [named(options.sum ?? 'sum'), named('count')];
  if (found.length === 0 || found.length > MAX_BUCKETS) return undefined;
  if (options.isCatchAll && !hasInfinity && !sumKey && !countKey) return undefined;

  const bounds = [...new Set(found.map(([, bound]) => bound))].filter(Number.isFinite).sort((a, b) => a - b);
  const buckets = found.map(
    ([key, bound]) => [key, bound === Infinity ? bounds.length : bounds.indexOf(bound)] as const,
  );
  return { bounds, id: bounds.join(), buckets, sumKey, countKey: hasInfinity ? undefined : countKey };
}

/** Nothing, if a bucket holds no count. */
export function readHistogram(object: JsonObject, layout: Layout, options: HistogramOptions): Histogram | undefined {
  const isSeparate = options.buckets === 'separate';
  const countAt = (key: string): number => Math.round(numberIn(object[key], options.parse && 'number'));
  const counts = new Array<number>(layout.bounds.length + 1).fill(0);
  for (const [key, bucket] of layout.buckets) {
    const count = countAt(key);
    if (!(count >= 0 && count < 2 ** 63)) return undefined;
    counts[bucket] = isSeparate ? (counts[bucket] ?? 0) + count : Math.max(counts[bucket] ?? 0, count);
  }
  const total = layout.countKey === undefined ? NaN : countAt(layout.countKey);
  if (total < 2 ** 63)
    counts[layout.bounds.length] = isSeparate ? Math.max(0, total - counts.reduce((a, b) => a + b)) : total;
  if (!isSeparate) {
    // The buckets are read one after another while the service counts, so one can be behind its predecessor.
    let below = 0;
    counts.forEach((count, index) => (below += counts[index] = Math.max(0, count - below)));
  }
  const sum = layout.sumKey === undefined ? NaN : numberIn(object[layout.sumKey], options.parse) * options.scale;
  return { sum: Number.isFinite(sum) ? (options.scale === 1 ? sum : rounded(sum)) : undefined, counts };
}
