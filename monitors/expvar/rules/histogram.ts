// Reads an object whose keys are the upper bounds of buckets.

import type { Read } from '../payload/binding.ts';
import { numberAt, type Parse, PARSERS } from '../payload/parsers.ts';
import type { Node } from '../payload/values.ts';

export interface HistogramOptions {
  readonly buckets?: 'separate' | 'cumulative';
  readonly sum?: string;
  readonly parse?: Parse;
  readonly scale: number;
  /** A map of status codes has numbers for keys too, so a catch-all asks for more: `inf`, a sum or a count. */
  readonly isCatchAll: boolean;
}

/** What each key of such an object is. */
export interface Buckets {
  readonly bounds: readonly number[];
  readonly keys: readonly (readonly [key: string, bucket: number])[];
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
export function bucketsOf(keys: readonly string[], options: HistogramOptions): Buckets | undefined {
  const named = (name: string): string | undefined =>
    keys.includes(name) ? name : keys.find((key) => key.toLowerCase() === name.toLowerCase());
  const found = keys.map((key) => [key, boundOf(key, options)] as const).filter(([, bound]) => bound > -Infinity);
  const hasInfinity = found.some(([, bound]) => bound === Infinity);
  const [sumKey, countKey] = [named(options.sum ?? 'sum'), named('count')];
  if (found.length === 0 || found.length > MAX_BUCKETS) return undefined;
  if (options.isCatchAll && !hasInfinity && !sumKey && !countKey) return undefined;

  const bounds = [...new Set(found.map(([, bound]) => bound))].filter(Number.isFinite).sort((a, b) => a - b);
  const bucketKeys = found.map(
    ([key, bound]) => [key, bound === Infinity ? bounds.length : bounds.indexOf(bound)] as const,
  );
  return { bounds, keys: bucketKeys, sumKey, countKey: hasInfinity ? undefined : countKey };
}

/** Its result is NaN if a bucket holds no count. */
export function histogramReader(buckets: Buckets, nodes: ReadonlyMap<string, Node>, options: HistogramOptions): Read {
  const { parse, scale } = options;
  const isSeparate = options.buckets === 'separate';
  const last = buckets.bounds.length;
  const bucketNodes: { node: Node; bucket: number }[] = [];
  for (const [key, bucket] of buckets.keys) bucketNodes.push({ node: nodes.get(key) as Node, bucket });
  const countNode = buckets.countKey === undefined ? undefined : nodes.get(buckets.countKey);
  const sumNode = buckets.sumKey === undefined ? undefined : nodes.get(buckets.sumKey);
  return (values) => {
    const countAt = (node: Node): number => Math.round(numberAt(values, node, parse && 'number'));
    const counts = new Array<number>(last + 1).fill(0);
    for (const { node, bucket } of bucketNodes) {
      const count = countAt(node);
      if (!(count >= 0 && count < 2 ** 63)) return NaN;
      counts[bucket] = isSeparate ? (counts[bucket] ?? 0) + count : Math.max(counts[bucket] ?? 0, count);
    }
    const total = countNode === undefined ? NaN : countAt(countNode);
    if (total < 2 ** 63) counts[last] = isSeparate ? Math.max(0, total - counts.reduce((a, b) => a + b)) : total;
    if (!isSeparate) {
      // The buckets are read one after another while the service counts, so one can be behind its predecessor.
      let below = 0;
      counts.forEach((count, index) => (below += counts[index] = Math.max(0, count - below)));
    }
    const sum = sumNode === undefined ? NaN : numberAt(values, sumNode, parse) * scale;
    return { sum: Number.isFinite(sum) ? (scale === 1 ? sum : rounded(sum)) : undefined, counts };
  };
}
