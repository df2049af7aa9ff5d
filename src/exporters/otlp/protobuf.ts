// Writes an export request. The official serializer takes one resource, and encodes every name and dimension again for
// each point. Here they are encoded once, and only the numbers are new. Field numbers are those of metrics.proto.

import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Sample, Scrape, Source } from '../../model.ts';
import { groupsOf, isInteger, resourceOf, scope } from './metrics.ts';
import { field, fieldLength, Writer, type Bytes, utf8, bufferOf } from './wire.ts';

const FIXED = 9;
const [DELTA, CUMULATIVE] = [1, 2];
const [GAUGE, SUM, HISTOGRAM] = [5, 7, 9];

function attributes(number: number, all: Dimensions): Bytes {
  return Object.entries(all)
    .map(([key, value]) => field(number, field(1, utf8(key)) + field(2, field(1, utf8(value)))))
    .join('');
}

/** Not a slice of Node's pool, which it would keep alive. */
const kept = (bytes: Bytes): Uint8Array => new Uint8Array(bufferOf(bytes));

const SCOPE = kept(field(1, field(1, utf8(scope.name)) + field(2, utf8(scope.version))));
const numberAttributes = memo((dimensions: Dimensions) => attributes(7, dimensions));
const histogramAttributes = memo((dimensions: Dimensions) => attributes(9, dimensions));
const headOf = memo(({ name, description, unit, otlpUnit = unit }: Metric) => {
  const head = [name, description, otlpUnit].map((text, index) => (text ? field(index + 1, utf8(text)) : '')).join('');
  // A rule can make a metric of each key, and those have no description.
  return description ? kept(head) : head;
});

const attributesOf = ({ series, histogram }: Sample): Bytes =>
  (histogram ? histogramAttributes : numberAttributes)(series.dimensions);

/** But for its attributes. */
function pointLength({ histogram }: Sample): number {
  if (!histogram) return 3 * FIXED;
  const { length } = histogram.counts;
  const buckets = fieldLength(8 * length) + (length > 1 ? fieldLength(8 * (length - 1)) : 0);
  return (histogram.sum === undefined ? 3 : 4) * FIXED + buckets;
}

function writePoint(writer: Writer, sample: Sample, time: number, asInteger: boolean): void {
  const { series, value, start = time, histogram } = sample;
  const attributes = attributesOf(sample);
  writer.open(1, attributes.length + pointLength(sample));
  writer.write(attributes);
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

const dataField = ({ type, additive }: Metric): number =>
  type === 'histogram' ? HISTOGRAM : type === 'cumulative' || additive ? SUM : GAUGE;

// Requests are written one at a time, so they can all be put together in one place.
const scratch = new Writer();

function writeScrape({ time, samples: all }: Scrape, resource: Bytes, temporality: number): void {
  const resourceMetrics = scratch.begin(1);
  scratch.write(resource);
  const scopeMetrics = scratch.begin(2);
  scratch.copy(SCOPE);
  for (const { metric, samples } of groupsOf(all)) {
    const asInteger = samples.every(isInteger);
    const whole = scratch.begin(2);
    const head = headOf(metric);
    if (typeof head === 'string') scratch.write(head);
    else scratch.copy(head);
    const data = scratch.begin(dataField(metric));
    for (const sample of samples) writePoint(scratch, sample, time, asInteger);
    if (metric.type !== 'gauge') scratch.small(2, temporality);
    else if (metric.additive) scratch.small(2, CUMULATIVE);
    // Whether it is monotonic.
    if (metric.type === 'cumulative') scratch.small(3, 1);
    scratch.end(data);
    scratch.end(whole);
  }
  scratch.end(scopeMetrics);
  scratch.end(resourceMetrics);
}

export function requestWriter(overrides: Dimensions, isDelta: boolean): (scrapes: readonly Scrape[]) => Buffer {
  const temporality = isDelta ? DELTA : CUMULATIVE;
  const resourceFor = memo((source: Source) => field(1, attributes(1, resourceOf(source, overrides))));
  return (scrapes) =>
    scratch.take(() => {
      for (const scrape of scrapes) writeScrape(scrape, resourceFor(scrape.source), temporality);
    });
}
