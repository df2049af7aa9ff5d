// Writes an export request, from its last byte to its first, because a message's length precedes the message. The names
// and attributes of a list of series are encoded once, and copied into each request. Field numbers are those of
// metrics.proto.

import { dimensionsKey } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import {
  allDimensions,
  type Dimensions,
  type Metric,
  NO_DIMENSIONS,
  ownDimensions,
  type Scrape,
  type SeriesList,
  type Source,
} from '../../model/index.ts';
import type { SendResult } from '../exporter.ts';
import { resourceOf } from '../resource.ts';
import { groupsOf, isInteger, NO_RECORDED_VALUE, scope } from './metrics.ts';
import { BackwardWriter, type Bytes, doubles, field, fieldsIn, type Span, utf8, varintField } from './wire.ts';

const [DELTA, CUMULATIVE] = [1, 2];
const [GAUGE, SUM, HISTOGRAM] = [5, 7, 9];
const [NUMBER_ATTRIBUTES, HISTOGRAM_ATTRIBUTES] = [7, 9];
const [NUMBER_FLAGS, HISTOGRAM_FLAGS] = [8, 10];
const [START, TIME, AS_DOUBLE, AS_INT] = [2, 3, 4, 6];
const [COUNT, HISTOGRAM_SUM, BUCKET_COUNTS, BOUNDS] = [4, 5, 6, 7];
const NANOSECONDS_PER_MILLISECOND = 1e6;
/** The most that the tags, lengths and single numbers of one point or one message take. */
const MAX_FRAME_BYTES = 48;

interface EncodedMetric {
  readonly metric: Metric;
  readonly rows: readonly number[];
  readonly head: Span;
  readonly aggregation: Span;
}

/** What the requests for one list of series have in common. Pods of one service share it. */
interface EncodedList {
  readonly bytes: Buffer;
  readonly scope: Span;
  readonly metrics: readonly EncodedMetric[];
  /** For each row, its own attributes and its bounds. */
  readonly points: readonly Span[];
  /** The most that the metrics take in a request, apart from the attributes of the target. */
  readonly maxBytes: number;
  /** The names of the series' own dimensions. */
  readonly ownNames: ReadonlySet<string>;
  /** The dimensions of the target that are encoded in each row. */
  readonly included: Dimensions;
}

function attributes(number: number, all: Dimensions): Bytes {
  let bytes = '';
  for (const name of Object.keys(all)) {
    bytes += field(number, field(1, utf8(name)) + field(2, field(1, utf8(all[name] as string))));
  }
  return bytes;
}

/** V8 would walk through the pieces of a joined string each time that it is written. */
const flat = (bytes: Bytes): Bytes => Buffer.from(bytes, 'latin1').toString('latin1');

const SCOPE = field(1, field(1, utf8(scope.name)) + field(2, utf8(scope.version)));

function headOf({ name, description, unit, otlpUnit = unit }: Metric): Bytes {
  return [name, description, otlpUnit].map((text, index) => (text ? field(index + 1, utf8(text)) : '')).join('');
}

function aggregationOf({ type, additive }: Metric, temporality: number): Bytes {
  if (type === 'gauge') return additive ? varintField(2, CUMULATIVE) : '';
  return varintField(2, temporality) + (type === 'cumulative' ? varintField(3, 1) : '');
}

function encodeList(list: SeriesList, included: Dimensions, temporality: number): EncodedList {
  let [text, maxBytes] = ['', 0];
  const add = (bytes: Bytes): Span => ({ start: text.length, end: (text += bytes).length });
  const [numberSpans, ownNames] = [new Map<Dimensions, Span>(), new Set<string>()];
  function attributesOf(number: number, own: Dimensions): Bytes {
    for (const name in own) ownNames.add(name);
    return attributes(number, allDimensions(own, included));
  }
  const points = list.map(({ metric: { bounds }, dimensions }) => {
    let span = bounds ? undefined : numberSpans.get(dimensions);
    if (bounds)
      span = add(
        attributesOf(HISTOGRAM_ATTRIBUTES, dimensions) + (bounds.length > 0 ? field(BOUNDS, doubles(bounds)) : ''),
      );
    else if (!span) numberSpans.set(dimensions, (span = add(attributesOf(NUMBER_ATTRIBUTES, dimensions))));
    maxBytes += span.end - span.start + 8 * ((bounds?.length ?? 0) + 1) + MAX_FRAME_BYTES;
    return span;
  });
  const metrics = groupsOf(list).map(({ metric, rows }) => {
    const [head, aggregation] = [add(headOf(metric)), add(aggregationOf(metric, temporality))];
    maxBytes += aggregation.end - head.start + MAX_FRAME_BYTES;
    return { metric, rows, head, aggregation };
  });
  return {
    scope: add(SCOPE),
    bytes: Buffer.from(text, 'latin1'),
    metrics,
    points,
    maxBytes,
    ownNames,
    included,
  };
}

/** The fields that all points of a type have in one scrape: the target's attributes, the time, and a gauge's start. */
type CommonFields = Record<Metric['type'], Span>;

function writeMetric(
  out: BackwardWriter,
  encoded: EncodedMetric,
  points: readonly Span[],
  common: CommonFields,
  scrape: Scrape,
): void {
  const { metric, rows, head, aggregation } = encoded;
  const { samples, isEnd } = scrape;
  const { values, starts, histograms } = samples;
  const [isGauge, isHistogram] = [metric.type === 'gauge', metric.type === 'histogram'];
  let areIntegers = metric.integer === true;
  for (let index = 0; areIntegers && index < rows.length; index++)
    areIntegers = isInteger(samples, rows[index] as number);
  const [metricEnd, commonFields] = [out.at, common[metric.type]];
  for (let index = rows.length - 1; index >= 0; index--) {
    const row = rows[index] as number;
    const pointEnd = out.at;
    if (isEnd) out.text(varintField(isHistogram ? HISTOGRAM_FLAGS : NUMBER_FLAGS, NO_RECORDED_VALUE));
    if (isHistogram) {
      const { sum, counts = [] } = histograms.get(row) ?? {};
      out.integers(BUCKET_COUNTS, counts);
      if (sum !== undefined) out.double(HISTOGRAM_SUM, sum);
    }
    if (isHistogram || areIntegers) out.integer(isHistogram ? COUNT : AS_INT, values[row] as number, 1);
    else out.double(AS_DOUBLE, values[row] as number);
    if (!isGauge) out.integer(START, starts[row] as number, NANOSECONDS_PER_MILLISECOND);
    out.copy(commonFields);
    out.copy(points[row] as Span);
    out.endMessage(1, pointEnd);
  }
  out.copy(aggregation);
  out.endMessage(isHistogram ? HISTOGRAM : isGauge && !metric.additive ? GAUGE : SUM, metricEnd);
  out.copy(head);
  out.endMessage(2, metricEnd);
}

/** A target's part of a request. */
function encodeTarget(resource: Dimensions, common: Dimensions): Record<'resource' | 'number' | 'histogram', Bytes> {
  return {
    resource: flat(field(1, attributes(1, resource))),
    number: flat(attributes(NUMBER_ATTRIBUTES, common)),
    histogram: flat(attributes(HISTOGRAM_ATTRIBUTES, common)),
  };
}

/** A request is only valid until the next one is written. */
export function requestWriter(overrides: Dimensions, isDelta: boolean): (scrapes: readonly Scrape[]) => Buffer {
  const [out, temporality] = [new BackwardWriter(), isDelta ? DELTA : CUMULATIVE];
  const lists = new WeakMap<SeriesList, EncodedList>();
  const targetFor = memo((source: Source) => encodeTarget(resourceOf(source, overrides), source.dimensions));

  /** A series may override a dimension of its target. Such a dimension is encoded in each row of the list. */
  function partsOf({ source, samples: { series } }: Scrape): [EncodedList, ReturnType<typeof encodeTarget>] {
    let list = lists.get(series) ?? encodeList(series, NO_DIMENSIONS, temporality);
    const { ownNames } = list;
    let included = NO_DIMENSIONS;
    for (const name in source.dimensions)
      if (ownNames.has(name)) included = { ...included, [name]: source.dimensions[name] as string };
    if (dimensionsKey(list.included) !== dimensionsKey(included)) list = encodeList(series, included, temporality);
    lists.set(series, list);
    if (included === NO_DIMENSIONS) return [list, targetFor(source)];
    return [list, encodeTarget(resourceOf(source, overrides), ownDimensions(source.dimensions, included))];
  }

  function writeScrape(scrape: Scrape): void {
    const [list, { resource, number, histogram }] = partsOf(scrape);
    const { length, histograms } = scrape.samples;
    const maxBytes = list.maxBytes + length * number.length + resource.length + SCOPE.length + MAX_FRAME_BYTES;
    out.reserve(list.bytes.length + number.length + histogram.length + MAX_FRAME_BYTES + maxBytes);
    out.load(list.bytes);
    // These lie so that the fields of each type are adjacent: a histogram's attributes, the time, the others' attributes
    // and a gauge's start.
    const first = out.loadText(histograms.size > 0 ? histogram : '');
    const time = out.loadInteger(TIME, scrape.time, NANOSECONDS_PER_MILLISECOND);
    const second = out.loadText(number);
    const start = out.loadInteger(START, scrape.time, NANOSECONDS_PER_MILLISECOND);
    const common = {
      histogram: { start: first.start, end: time.end },
      cumulative: { start: time.start, end: second.end },
      gauge: { start: time.start, end: start.end },
    };

    const end = out.at;
    for (let index = list.metrics.length - 1; index >= 0; index--)
      writeMetric(out, list.metrics[index] as EncodedMetric, list.points, common, scrape);
    out.copy(list.scope);
    out.endMessage(2, end);
    out.text(resource);
    out.endMessage(1, end);
  }

  return (scrapes) => {
    out.clear();
    for (const scrape of scrapes.toReversed()) writeScrape(scrape);
    return out.result();
  };
}

/** Reads the `partial_success` of an ExportMetricsServiceResponse. */
export function partialSuccessIn(answer: Buffer): SendResult {
  const partialSuccess = new Map(fieldsIn(answer)).get(1);
  const fields = new Map(Buffer.isBuffer(partialSuccess) ? fieldsIn(partialSuccess) : []);
  const rejected = fields.get(1);
  return { rejected: typeof rejected === 'number' ? rejected : 0, reason: fields.get(2)?.toString() };
}
