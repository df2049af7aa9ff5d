// Reads the counts of a histogram, once it is known which values are its buckets.

import type { Read } from '../payload/binding.ts';
import { numberAt, type Parse, PARSERS } from '../payload/parsers.ts';
import type { Node, Values } from '../payload/values.ts';

export interface HistogramOptions {
  readonly buckets?: 'separate' | 'cumulative';
  readonly boundsAre?: 'upper' | 'lower';
  readonly prefix?: string;
  readonly parse?: Parse;
  readonly scale: number;
  readonly sumScale?: number;
}

/** The bounds of the buckets, parsed from keys or from a list. */
export interface Buckets {
  readonly bounds: readonly number[];
  /** For each text, the index of its bucket, or undefined if the text is not a bound. */
  readonly indexes: readonly (number | undefined)[];
  readonly hasInfinity: boolean;
  /** Which text is a key such as `gt_5000`, which counts what lies above the last bound. */
  readonly above: number | undefined;
}

/** Where the numbers of one histogram are. */
export interface HistogramNodes {
  /** From the lowest bucket to the highest. */
  readonly counts: readonly { readonly node: Node; readonly bucket: number }[];
  readonly above: Node | undefined;
  readonly total: Node | undefined;
  readonly sum: Node | undefined;
}

export const MAX_BUCKETS = 1000;

const rounded = (value: number): number => Number(value.toPrecision(15));
export const isInfinity = (text: string): boolean => /^\+?inf$/i.test(text);

const AT_MOST = /lt?e(?=[._ :=-]?$)/i;

/** Returns `gt_` for `le_`, and undefined for a prefix that has no such opposite. */
function prefixAbove(prefix = ''): string | undefined {
  if (!AT_MOST.test(prefix)) return undefined;
  return prefix.replace(AT_MOST, (word) => (word === word.toUpperCase() ? 'GT' : word[0] === 'L' ? 'Gt' : 'gt'));
}

function boundOf(key: string, { parse, scale, prefix = '' }: HistogramOptions): number {
  if (isInfinity(key)) return Infinity;
  if (!key.startsWith(prefix)) return NaN;
  const text = key.slice(prefix.length);
  if (isInfinity(text)) return Infinity;
  const duration = parse === 'duration' ? PARSERS.duration(text) : NaN;
  return rounded((Number.isNaN(duration) ? PARSERS.number(text) : duration) * scale);
}

/** Fits a list of bounds to a list of counts that is one shorter or one longer. */
export function boundsForCounts(texts: readonly string[], counts: number, areLower = false): readonly string[] {
  // Go's runtime/metrics also lists the end of the last bucket.
  if (areLower) return texts.length === counts + 1 ? texts.slice(0, -1) : texts;
  return counts === texts.length + 1 ? [...texts, 'inf'] : texts;
}

/** Returns undefined if none of the texts is a bound, or if there are too many bounds. */
export function bucketsOf(texts: readonly string[], options: HistogramOptions): Buckets | undefined {
  const all = texts.map((text) => boundOf(text, options));
  const found = all.filter((bound) => bound > -Infinity);
  if (found.length === 0 || found.length > MAX_BUCKETS) return undefined;
  const given = [...new Set(found)].filter(Number.isFinite).sort((a, b) => a - b);
  // A bucket that begins at its bound ends at the next bound, so the last bucket has no end.
  const areLower = options.boundsAre === 'lower';
  const bounds = areLower ? given.slice(1) : given;
  const indexOf = (bound: number): number | undefined =>
    bound === Infinity ? bounds.length : Number.isFinite(bound) ? given.indexOf(bound) : undefined;
  const hasInfinity = areLower || found.includes(Infinity);
  const prefix = hasInfinity ? undefined : prefixAbove(options.prefix);
  const above = prefix ? texts.findIndex((text) => boundOf(text, { ...options, prefix }) === bounds.at(-1)) : -1;
  return { bounds, indexes: all.map(indexOf), hasInfinity, above: above < 0 ? undefined : above };
}

export const countAt = (values: Values, node: Node | undefined, { parse }: HistogramOptions): number =>
  node === undefined ? NaN : Math.round(numberAt(values, node, parse && 'number'));

/** The reader returns NaN if any bucket does not hold a valid count. */
export function histogramReader(buckets: Buckets, nodes: HistogramNodes, options: HistogramOptions): Read {
  const { parse, sumScale: scale = options.scale } = options;
  const isSeparate = options.buckets === 'separate';
  const last = buckets.bounds.length;
  return (values) => {
    const counts = new Array<number>(last + 1).fill(0);
    for (const { node, bucket } of nodes.counts) {
      const count = countAt(values, node, options);
      if (!(count >= 0 && count < 2 ** 63)) return NaN;
      counts[bucket] = isSeparate ? (counts[bucket] ?? 0) + count : Math.max(counts[bucket] ?? 0, count);
    }
    const total = buckets.hasInfinity ? NaN : countAt(values, nodes.total, options);
    if (total < 2 ** 63) counts[last] = isSeparate ? Math.max(0, total - counts.reduce((a, b) => a + b)) : total;
    if (!isSeparate) {
      // A cumulative count that is lower than the previous bucket's is treated as equal to it.
      let below = 0;
      counts.forEach((count, index) => (below += counts[index] = Math.max(0, count - below)));
    }
    if (nodes.above !== undefined) {
      const count = countAt(values, nodes.above, options);
      if (!(count >= 0 && count < 2 ** 63)) return NaN;
      counts[last] = count;
    }
    const sum = nodes.sum === undefined ? NaN : numberAt(values, nodes.sum, parse) * scale;
    return { sum: Number.isFinite(sum) ? (scale === 1 ? sum : rounded(sum)) : undefined, counts };
  };
}
