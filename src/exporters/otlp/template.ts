// From one scrape of a target to the next, only times and values change, and protobuf gives each of those eight
// bytes. So the official serializer's output is kept, and the next scrape's numbers are written over the old ones.
import type { Sample, Scrape, Series } from '../../model.ts';
import { groupsOf, isInteger } from './metrics.ts';

export interface Template {
  readonly bytes: Uint8Array;
  readonly series: readonly Series[];
  /** For each sample, where its start, time and value are, and 1 if the value is an integer. */
  readonly slots: Uint32Array;
  /** For each histogram, whose value is its count, where its sum and its buckets are. */
  readonly histogramSlots: readonly number[];
}

// Field numbers, from a request down to its data points: resource, scope, metric, gauge, sum or histogram, point.
const PATH = [[1], [2], [2], [5, 7, 9], [1]];
const [START, TIME, DOUBLE, INTEGER] = [2, 3, 4, 6];
const [COUNT, SUM, BUCKETS] = [4, 5, 6];
const [VARINT, DELIMITED] = [0, 2];
const FIXED_LENGTHS: Record<number, number> = { 1: 8, 5: 4 };

/** For each data point in a request, the offsets of its fields by their numbers. */
function pointsIn(bytes: Uint8Array): number[][] {
  const points: number[][] = [];
  let at = 0;

  function varint(): number {
    const byte = bytes[at++] ?? 0;
    return byte < 128 ? byte : byte - 128 + 128 * varint();
  }

  function message(end: number, depth: number): void {
    const offsets: number[] = [];
    while (at < end) {
      const tag = varint();
      const [field, type] = [tag >> 3, tag & 7];
      if (type === VARINT) varint();
      const length = type === DELIMITED ? varint() : (FIXED_LENGTHS[type] ?? 0);
      offsets[field] = at;
      if (PATH[depth]?.includes(field)) message(at + length, depth + 1);
      else at += length;
    }
    if (depth === PATH.length) points.push(offsets);
  }

  message(bytes.length, 0);
  return points;
}

/** Nothing, unless every sample is found in `bytes`. */
export function templateOf({ samples }: Scrape, bytes: Uint8Array): Template | undefined {
  const points = pointsIn(bytes);
  if (points.length !== samples.length) return undefined;
  const inOrder = new Map(
    groupsOf(samples)
      .flatMap((group) => group.samples)
      .map((sample, index) => [sample, points[index]]),
  );
  const slots = new Uint32Array(samples.length * 4);
  const histogramSlots: number[] = [];
  for (const [index, sample] of samples.entries()) {
    const offsets = inOrder.get(sample) ?? [];
    const valueField = sample.histogram ? COUNT : isInteger(sample) ? INTEGER : DOUBLE;
    const [start, time, value] = [offsets[START], offsets[TIME], offsets[valueField]];
    if (!start || !time || !value) return undefined;
    slots.set([start, time, value, Number(isInteger(sample))], index * 4);
    if (!sample.histogram) continue;
    const [sum, buckets] = [offsets[SUM], offsets[BUCKETS]];
    if (!sum || !buckets) return undefined;
    histogramSlots.push(sum, buckets);
  }
  return { bytes, series: samples.map(({ series }) => series), slots, histogramSlots };
}

export function fits({ series, slots }: Template, { samples }: Scrape): boolean {
  const isSame = (sample: Sample, index: number): boolean =>
    sample.series === series[index] &&
    Number(isInteger(sample)) === slots[index * 4 + 3] &&
    (!sample.histogram || sample.histogram.sum !== undefined);
  return samples.length === series.length && samples.every(isSame);
}

/** `factor` times a whole number, exactly, though the product may be too large for a double. */
function setInteger(view: DataView, offset: number, value: number, factor: number): void {
  const high = Math.floor(value / 2 ** 32);
  const low = (value - high * 2 ** 32) * factor;
  view.setUint32(offset, low, true);
  view.setUint32(offset + 4, high * factor + Math.floor(low / 2 ** 32), true);
}

/** Writes the scrape's numbers into a copy of the template that lies at `base` in `view`. */
export function fill(view: DataView, base: number, template: Template, { samples, time }: Scrape): void {
  const { slots, histogramSlots } = template;
  let [slot, histogramSlot] = [0, 0];
  const next = (): number => base + (slots[slot++] ?? 0);
  const nextOfHistogram = (): number => base + (histogramSlots[histogramSlot++] ?? 0);
  for (const { value, start = time, histogram } of samples) {
    setInteger(view, next(), start, 1e6);
    setInteger(view, next(), time, 1e6);
    const offset = next();
    if (slots[slot++] || histogram) setInteger(view, offset, value, 1);
    else view.setFloat64(offset, value, true);
    if (!histogram) continue;
    view.setFloat64(nextOfHistogram(), histogram.sum ?? 0, true);
    const buckets = nextOfHistogram();
    histogram.counts.forEach((count, index) => setInteger(view, buckets + 8 * index, count, 1));
  }
}
