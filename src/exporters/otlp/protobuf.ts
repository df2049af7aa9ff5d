// Writes an export request. Everything but the numbers and the times is encoded once for a list of series, as a
// template, which each scrape copies and fills in. Field numbers are those of metrics.proto.

import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Samples, Scrape, Series, SeriesList, Source } from '../../model.ts';
import type { SendResult } from '../exporter.ts';
import { groupsOf, isInteger, resourceOf, scope } from './metrics.ts';
import { blankField, blanks, type Bytes, doubles, field, fieldHead, utf8, varintField } from './wire.ts';
import { fieldsIn, fixedTag, writeInteger } from './wire.ts';

const [DELTA, CUMULATIVE] = [1, 2];
const [GAUGE, SUM, HISTOGRAM] = [5, 7, 9];
const [START, TIME, AS_DOUBLE, AS_INT] = [2, 3, 4, 6];
const [COUNT, HISTOGRAM_SUM, BUCKET_COUNTS, BOUNDS] = [4, 5, 6, 7];
const NANOSECONDS_PER_MILLISECOND = 1e6;
/** A tag and eight bytes. */
const FIXED_FIELD_BYTES = 9;

/** The ScopeMetrics of a scrape. */
interface Template {
  /**
   * One piece for the scope and one for each metric. A single string would be so large that allocating it would be
   * slow.
   */
  readonly pieces: readonly Bytes[];
  readonly length: number;
  /** Where each row's point ends. */
  readonly ends: Uint32Array;
  /** The rows of each metric that is sent as integers whenever its values allow. */
  readonly integerGroups: readonly (readonly number[])[];
  /** The rows of the histograms that have no sum. Their points are shorter. */
  readonly rowsWithoutSum: string;
}

function attributes(number: number, all: Dimensions): Bytes {
  let bytes = '';
  for (const name of Object.keys(all)) {
    bytes += field(number, field(1, utf8(name)) + field(2, field(1, utf8(all[name] as string))));
  }
  return bytes;
}

const SCOPE = field(1, field(1, utf8(scope.name)) + field(2, utf8(scope.version)));
// Every point ends with these three fields, so that they can be found from its end.
const POINT_ENDING = blankField(START) + blankField(TIME) + blankField(AS_DOUBLE);

function histogramFields({ metric: { bounds = [] }, dimensions }: Series, hasSum: boolean): Bytes {
  return (
    attributes(9, dimensions) +
    (bounds.length > 0 ? field(BOUNDS, doubles(bounds)) : '') +
    field(BUCKET_COUNTS, blanks(bounds.length + 1)) +
    (hasSum ? blankField(HISTOGRAM_SUM) : '')
  );
}

/** The points come last in the result. */
function metricField(metric: Metric, points: Bytes, temporality: number): Bytes {
  const { name, type, description, unit, otlpUnit = unit, additive } = metric;
  const head = [name, description, otlpUnit].map((text, index) => (text ? field(index + 1, utf8(text)) : '')).join('');
  if (type === 'gauge' && !additive) return field(2, head + field(GAUGE, points));
  const aggregation = varintField(2, type === 'gauge' ? CUMULATIVE : temporality);
  const isMonotonic = type === 'cumulative' ? varintField(3, 1) : '';
  return field(2, head + field(type === 'histogram' ? HISTOGRAM : SUM, aggregation + isMonotonic + points));
}

function rowsWithoutSum({ histograms }: Samples): string {
  let rows = '';
  for (const [row, { sum }] of histograms) if (sum === undefined) rows += `${row} `;
  return rows;
}

function templateOf(samples: Samples, temporality: number): Template {
  const ends = new Uint32Array(samples.length);
  const integerGroups: number[][] = [];
  const numberPoint = memo((dimensions: Dimensions) => field(1, attributes(7, dimensions) + POINT_ENDING));
  const pieces = [SCOPE];
  let { length } = SCOPE;
  for (const { metric, rows } of groupsOf(samples.series)) {
    let points = '';
    for (const row of rows) {
      const [series, histogram] = [samples.series[row] as Series, samples.histograms.get(row)];
      points += histogram
        ? field(1, histogramFields(series, histogram.sum !== undefined) + POINT_ENDING)
        : numberPoint(series.dimensions);
      ends[row] = points.length;
    }
    const piece = metricField(metric, points, temporality);
    pieces.push(piece);
    length += piece.length;
    for (const row of rows) (ends[row] as number) += length - points.length;
    if (metric.integer) integerGroups.push(rows);
  }
  return { pieces, length, ends, integerGroups, rowsWithoutSum: rowsWithoutSum(samples) };
}

/** Writes a scrape's numbers and times into a copy of its template. */
function fill(view: DataView, { ends, integerGroups }: Template, { samples, time }: Scrape): void {
  const { series, values, starts, histograms } = samples;
  const valueAt = (row: number): number => (ends[row] as number) - 8;
  for (let row = 0; row < series.length; row++) {
    const start = series[row]?.metric.type === 'gauge' ? time : (starts[row] as number);
    writeInteger(view, valueAt(row) - 2 * FIXED_FIELD_BYTES, start, NANOSECONDS_PER_MILLISECOND);
    writeInteger(view, valueAt(row) - FIXED_FIELD_BYTES, time, NANOSECONDS_PER_MILLISECOND);
    view.setFloat64(valueAt(row), values[row] as number, true);
  }
  const writeAsInteger = (row: number, number: number): void => {
    view.setUint8(valueAt(row) - 1, fixedTag(number));
    writeInteger(view, valueAt(row), values[row] as number);
  };
  for (const rows of integerGroups) {
    if (rows.every((row) => isInteger(samples, row))) for (const row of rows) writeAsInteger(row, AS_INT);
  }
  for (const [row, { sum, counts }] of histograms) {
    writeAsInteger(row, COUNT);
    const ending = (ends[row] as number) - POINT_ENDING.length;
    if (sum !== undefined) view.setFloat64(ending - 8, sum, true);
    const first = ending - (sum === undefined ? 0 : FIXED_FIELD_BYTES) - 8 * counts.length;
    counts.forEach((count, index) => writeInteger(view, first + 8 * index, count));
  }
}

// Requests are written one at a time and share this buffer. Separate buffers would be freed late, and raise peak
// memory.
let scratch = Buffer.alloc(0);

/** A request is only valid until the next one is written. */
export function requestWriter(overrides: Dimensions, isDelta: boolean): (scrapes: readonly Scrape[]) => Buffer {
  const resourceFor = memo((source: Source) => field(1, attributes(1, resourceOf(source, overrides))));
  const templates = new WeakMap<SeriesList, Template | undefined>();

  function templateFor(samples: Samples): Template {
    let template = templates.get(samples.series);
    if (template?.rowsWithoutSum !== rowsWithoutSum(samples)) {
      template = templateOf(samples, isDelta ? DELTA : CUMULATIVE);
      // If keys change at every scrape, no list is ever reused. So a template is cached only from the list's second use
      // on.
      templates.set(samples.series, templates.has(samples.series) ? template : undefined);
    }
    return template;
  }

  return (scrapes) => {
    const parts = scrapes.map((scrape) => {
      const template = templateFor(scrape.samples);
      const resourceAndScope = resourceFor(scrape.source) + fieldHead(2, template.length);
      const head = fieldHead(1, resourceAndScope.length + template.length) + resourceAndScope;
      return { scrape, template, head };
    });
    const size = parts.reduce((sum, { head, template }) => sum + head.length + template.length, 0);
    if (scratch.length < size) scratch = Buffer.alloc(2 * size);
    const request = scratch.subarray(0, size);
    let at = 0;
    for (const { scrape, template, head } of parts) {
      at += request.write(head, at, 'latin1');
      const view = new DataView(request.buffer, request.byteOffset + at);
      for (const piece of template.pieces) at += request.write(piece, at, 'latin1');
      fill(view, template, scrape);
    }
    return request;
  };
}

/** Reads the `partial_success` of an ExportMetricsServiceResponse. */
export function partialSuccessIn(answer: Buffer): SendResult {
  const partialSuccess = new Map(fieldsIn(answer)).get(1);
  const fields = new Map(Buffer.isBuffer(partialSuccess) ? fieldsIn(partialSuccess) : []);
  const rejected = fields.get(1);
  return { rejected: typeof rejected === 'number' ? rejected : 0, reason: fields.get(2)?.toString() };
}
