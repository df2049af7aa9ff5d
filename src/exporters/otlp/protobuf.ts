// Writes an export request. The official serializer takes one resource, and encodes every name and dimension again for
// each point. Here they are encoded once, and only the numbers are new. Field numbers are those of metrics.proto.

import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Sample, Scrape, Source } from '../../model.ts';
import { groupsOf, isInteger, resourceOf, scope } from './metrics.ts';
import { field, fieldLength, Writer } from './wire.ts';

const FIXED = 9;
const [DELTA, CUMULATIVE] = [1, 2];

/** Not a slice of Node's pool, which it would keep alive as long as the series. */
const kept = (...parts: Uint8Array[]): Uint8Array => new Uint8Array(Buffer.concat(parts));

const attributes = (number: number, all: Dimensions): Uint8Array[] =>
  Object.entries(all).map(([key, value]) => field(number, field(1, key), field(2, field(1, value))));

const SCOPE = field(1, field(1, scope.name), field(2, scope.version));
const numberAttributes = memo((dimensions: Dimensions) => kept(...attributes(7, dimensions)));
const histogramAttributes = memo((dimensions: Dimensions) => kept(...attributes(9, dimensions)));
const headOf = memo(({ name, description, unit, otlpUnit = unit }: Metric) =>
  kept(field(1, name), ...(description ? [field(2, description)] : []), ...(otlpUnit ? [field(3, otlpUnit)] : [])),
);

function pointLength({ series, histogram }: Sample): number {
  if (!histogram) return numberAttributes(series.dimensions).length + 3 * FIXED;
  const { length } = histogram.counts;
  const buckets = fieldLength(8 * length) + (length > 1 ? fieldLength(8 * (length - 1)) : 0);
  return histogramAttributes(series.dimensions).length + (histogram.sum === undefined ? 3 : 4) * FIXED + buckets;
}

function writePoint(writer: Writer, sample: Sample, time: number, asInteger: boolean): void {
  const { series, value, start = time, histogram } = sample;
  writer.open(1, pointLength(sample));
  writer.copy((histogram ? histogramAttributes : numberAttributes)(series.dimensions));
  writer.fixed(2).integer(start, 1e6);
  writer.fixed(3).integer(time, 1e6);
  if (!histogram) return asInteger ? writer.fixed(6).integer(value) : writer.fixed(4).double(value);

  writer.fixed(4).integer(value);
  if (histogram.sum !== undefined) writer.fixed(5).double(histogram.sum);
  const { bounds = [] } = series.metric;
  writer.open(6, 8 * histogram.counts.length);
  for (const count of histogram.counts) writer.integer(count);
  if (bounds.length > 0) writer.open(7, 8 * bounds.length);
  for (const bound of bounds) writer.double(bound);
}

/** For each kind of metric, the field that holds its points, and what follows them there. */
function kindsFor(isDelta: boolean): (metric: Metric) => { number: number; tail: Uint8Array } {
  const temporality = isDelta ? DELTA : CUMULATIVE;
  const kinds = {
    gauge: { number: 5, tail: Uint8Array.of() },
    additive: { number: 7, tail: Uint8Array.of(2 << 3, CUMULATIVE) },
    cumulative: { number: 7, tail: Uint8Array.of(2 << 3, temporality, 3 << 3, 1) },
    histogram: { number: 9, tail: Uint8Array.of(2 << 3, temporality) },
  };
  return ({ type, additive }) => kinds[type === 'gauge' && additive ? 'additive' : type];
}

export function requestWriter(overrides: Dimensions, isDelta: boolean): (scrapes: readonly Scrape[]) => Buffer {
  const kindOf = kindsFor(isDelta);
  const resourceFor = memo((source: Source) => kept(field(1, ...attributes(1, resourceOf(source, overrides)))));

  function measure({ source, time, samples }: Scrape): { length: number; write: (writer: Writer) => void } {
    let scopeLength = SCOPE.length;
    const groups = groupsOf(samples).map(({ metric, samples }) => {
      let dataLength = kindOf(metric).tail.length;
      for (const sample of samples) dataLength += fieldLength(pointLength(sample));
      const length = headOf(metric).length + fieldLength(dataLength);
      scopeLength += fieldLength(length);
      return { metric, samples, dataLength, length };
    });
    const length = resourceFor(source).length + fieldLength(scopeLength);

    function write(writer: Writer): void {
      writer.open(1, length);
      writer.copy(resourceFor(source));
      writer.open(2, scopeLength);
      writer.copy(SCOPE);
      for (const { metric, samples, dataLength, length } of groups) {
        const [{ number, tail }, asInteger] = [kindOf(metric), samples.every(isInteger)];
        writer.open(2, length);
        writer.copy(headOf(metric));
        writer.open(number, dataLength);
        for (const sample of samples) writePoint(writer, sample, time, asInteger);
        writer.copy(tail);
      }
    }
    return { length: fieldLength(length), write };
  }

  return (scrapes) => {
    const parts = scrapes.map(measure);
    const writer = new Writer(parts.reduce((sum, { length }) => sum + length, 0));
    for (const { write } of parts) write(writer);
    return writer.bytes;
  };
}
