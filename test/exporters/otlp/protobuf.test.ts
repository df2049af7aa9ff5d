import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProtobufMetricsSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { requestWriter } from '../../../src/exporters/otlp/protobuf.ts';
import { resourceMetrics } from '../../../src/exporters/otlp/sdk.ts';
import { fieldsIn } from '../../../src/exporters/otlp/wire.ts';
import { Samples } from '../../../src/model/index.ts';
import { scrape } from '../../support/scrapes.ts';

// The fields that are messages: resource and scope, metric, its data, a point, an attribute, its value.
const ATTRIBUTE = { 2: {} };
const NUMBERS = { 1: { 7: ATTRIBUTE } };
const REQUEST = { 1: { 1: { 1: ATTRIBUTE }, 2: { 1: {}, 2: { 5: NUMBERS, 7: NUMBERS, 9: { 1: { 9: ATTRIBUTE } } } } } };

/** Sorts the fields of a message by number and its attributes by content, and removes fields that hold their default. */
function canonical(bytes, shape) {
  return fieldsIn(Buffer.from(bytes))
    .filter(([number, value]) => value !== 0 && (shape[number] || value.length !== 0))
    .sort(([a, one], [b, other]) => a - b || (shape[a] === ATTRIBUTE ? one.compare(other) : 0))
    .map(([number, value]) => [number, shape[number] ? canonical(value, shape[number]) : value]);
}

test("a request has the same content as the official serializer's", () => {
  const value = fc.oneof(fc.maxSafeInteger(), fc.nat(), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const time = fc.integer({ min: 1, max: 4e12 });
  const text = fc.string({ unit: 'grapheme', size: 'medium' });
  const metrics = [
    { name: 'a', type: 'gauge', integer: true, unit: 'By' },
    { name: 'b', type: 'cumulative', description: 'é'.repeat(200) },
    { name: 'c', type: 'gauge', additive: true, unit: 'ns', otlpUnit: 'By' },
    ...[[], [0.5, 2]].map((bounds) => ({ name: 'h', type: 'histogram', bounds })),
  ];
  const dimensions = fc.dictionary(
    fc.oneof(
      fc.constant('env'),
      text.filter((name) => name && name !== '__proto__'),
    ),
    text,
    { maxKeys: 3, noNullPrototype: true },
  );
  const samples = fc
    .tuple(fc.constantFrom(...metrics), dimensions, value, time, fc.maxSafeNat(), fc.boolean())
    .map(([metric, dimensions, value, start, count, hasSum]) => {
      const histogram = metric.bounds && {
        sum: hasSum ? value : undefined,
        counts: [...metric.bounds.map(() => 0), count],
      };
      return { series: { metric, dimensions }, value: histogram ? count : value, start, histogram };
    });
  const scrapes = fc.array(
    fc.tuple(fc.array(samples, { minLength: 1 }), time, fc.record({ dimensions })).map((given) => scrape(...given)),
    { maxLength: 3 },
  );
  const property = fc.property(scrapes, fc.boolean(), (all, isDelta) => {
    const official = all.map((one) =>
      ProtobufMetricsSerializer.serializeRequest(resourceMetrics(one, { x: 'y' }, isDelta)),
    );
    assert.deepEqual(
      canonical(requestWriter({ x: 'y' }, isDelta)(all), REQUEST),
      canonical(Buffer.concat(official), REQUEST),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('scrapes that share their series share what is encoded of them, and each keeps its own numbers', () => {
  const series = [
    { metric: { name: 'n', type: 'cumulative', integer: true }, dimensions: { a: 'b' } },
    { metric: { name: 'h', type: 'histogram', bounds: [1] }, dimensions: {} },
  ];
  const write = requestWriter({}, false);
  for (const [value, sum] of [
    [1, 2],
    [2.5, undefined],
    [3, 4],
  ]) {
    const samples = Samples.of(
      [
        { value, start: 5 },
        { value: 3, start: 6, histogram: { sum, counts: [1, 2] } },
      ],
      series,
    );
    const one = { ...scrape([]), samples };
    const official = ProtobufMetricsSerializer.serializeRequest(resourceMetrics(one));
    assert.deepEqual(canonical(write([one]), REQUEST), canonical(official, REQUEST));
  }
});
