// Each shortcut that saves CPU must give what the long way gives.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProtobufMetricsSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { protobufEncoding } from '../../../src/exporters/otlp/encodings.ts';
import { resourceMetrics } from '../../../src/exporters/otlp/metrics.ts';
import { fits, templateOf } from '../../../src/exporters/otlp/template.ts';
import { sample, scrape } from '../../support/scrapes.ts';

const official = (scraped) => ProtobufMetricsSerializer.serializeRequest(resourceMetrics(scraped));

test('a reused request has the very bytes of the official serializer', () => {
  const value = fc.oneof(fc.maxSafeInteger(), fc.nat(), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const time = fc.integer({ min: 1, max: 4e12 });
  const series = fc.tuple(fc.constantFrom('a', 'b', 'c', 'é'.repeat(200)), fc.dictionary(fc.string(), fc.string()));
  const rounds = fc.array(fc.tuple(time, fc.array(fc.tuple(value, time), { minLength: 6 })), { minLength: 3 });
  const property = fc.property(fc.array(series, { maxLength: 6 }), rounds, (kinds, rounds) => {
    const all = kinds.map(([name, dimensions]) =>
      sample(name, 0, dimensions, { integer: name < 'c', type: name === 'b' ? 'cumulative' : 'gauge' }),
    );
    const { source } = scrape([]);
    const scrapes = rounds.map(([time, numbers]) => {
      const samples = all.map(({ series }, index) => ({ series, value: numbers[index][0], start: numbers[index][1] }));
      return { source, time, samples };
    });
    assert.deepEqual(protobufEncoding({}).serializeRequest(scrapes), Buffer.concat(scrapes.map(official)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('so has one with histograms', () => {
  const metric = { type: 'histogram', bounds: [1, 2] };
  const all = [sample('h', 0, {}, metric), sample('a', 0), sample('h', 0, { x: 'y' }, metric)];
  const counts = fc.array(fc.oneof(fc.constant(0), fc.maxSafeNat()), { minLength: 3, maxLength: 3 });
  const round = fc.tuple(fc.record({ sum: fc.nat().map((n) => n / 8), counts }), fc.nat());
  const property = fc.property(fc.array(round, { minLength: 2 }), (rounds) => {
    const { source } = scrape([]);
    const scrapes = rounds.map(([histogram, value]) => {
      const samples = all.map(({ series }) => ({ series, value, ...(series.metric.bounds && { histogram }) }));
      return { source, time: 1e12 + value, samples };
    });
    assert.ok(templateOf(scrapes[0], official(scrapes[0])));
    assert.deepEqual(protobufEncoding({}).serializeRequest(scrapes), Buffer.concat(scrapes.map(official)));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a template fits only the same series', () => {
  const first = scrape([sample('a', 1), sample('b', 2)]);
  const template = templateOf(first, official(first));
  assert.ok(fits(template, { ...first, samples: first.samples.map((one) => ({ ...one, value: 7 })) }));
  assert.ok(!fits(template, { ...first, samples: first.samples.toReversed() }));
  assert.ok(!fits(template, { ...first, samples: first.samples.slice(1) }));
});
