import assert from 'node:assert/strict';
import { test } from 'node:test';
import { JsonMetricsSerializer } from '@opentelemetry/otlp-transformer';
import { decode, encode } from '../../src/delivery/disk/format.ts';
import { formatSamples } from '../../src/exporters/console/format.ts';
import { documentOf, sampleGroupsOf } from '../../src/exporters/elasticsearch/documents.ts';
import { flattened } from '../../src/exporters/histogram.ts';
import { Samples } from '../../src/model/index.ts';
import { resourceMetrics } from '../../src/exporters/otlp/sdk.ts';
import { pointsOf } from '../support/otlp.ts';
import { openOutput } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { serveSink } from '../support/servers.ts';
import { fedTarget } from '../support/targets.ts';
import { pageOf } from '../support/prometheus.ts';

const histogram = {
  ...sample('p', 6, { le: 'own' }, { type: 'histogram', unit: 's', bounds: [0.5, 1] }),
  histogram: { sum: 4.5, counts: [3, 2, 1] },
};

test('prometheus gets a histogram, and no other metric or label can take its names or its le label', () => {
  assert.equal(
    pageOf([scrape([sample('p_seconds_count', 9), histogram])]).text.replaceAll('instance="a:1"', '…'),
    `# HELP p_seconds p
# TYPE p_seconds histogram
p_seconds_bucket{…,le_2="own",le="0.5"} 3
p_seconds_bucket{…,le_2="own",le="1"} 5
p_seconds_bucket{…,le_2="own",le="+Inf"} 6
p_seconds_sum{…,le_2="own"} 4.5
p_seconds_count{…,le_2="own"} 6
# HELP p_seconds_count_2 p_seconds_count
# TYPE p_seconds_count_2 gauge
p_seconds_count_2{…} 9
`,
  );
});

test('signalfx gets a histogram as cumulative counters', async (t) => {
  const sink = await serveSink(t);
  const { deliver, close } = await openOutput(t, { type: 'signalfx', ingestUrl: sink.url, accessToken: 'x' });
  deliver(scrape([histogram]));
  await close();
  const points = JSON.parse(sink.taken[0].body).cumulative_counter;
  assert.deepEqual(
    points.map(({ metric, value, dimensions }) => [metric, dimensions.le_2, value].join()),
    ['p_count,,6', 'p_sum,,4.5', 'p_bucket,0.5,3', 'p_bucket,1,5', 'p_bucket,+Inf,6'],
  );
});

test('elasticsearch gets a histogram as fields, and the console prints its buckets', () => {
  const { metrics } = JSON.parse(documentOf(sampleGroupsOf(scrape([histogram]))[0]));
  assert.deepEqual(metrics, { p_count: 6, p_sum: 4.5, p_le_0_5: 3, p_le_1: 5 });
  const { value, sum, buckets } = JSON.parse(formatSamples([histogram], 'json'));
  assert.deepEqual([value, sum, buckets[1]], [6, 4.5, { le: '1', count: 5 }]);
  assert.match(formatSamples([histogram], 'table'), /^p_bucket +cumulative +5 +le=own le_2=1$/m);
});

test("a rule's histograms may differ in bounds, lack a sum and be in any unit of time", async (t) => {
  const metrics = [{ JSONPath: 'h.*', type: 'histogram', name: 'h', buckets: 'separate', unit: 'ms' }];
  const scraped = await fedTarget(t, { metrics }).scrape({ h: { a: { 5: 1, sum: 3 }, b: { 20: 2, inf: 1 } } });
  const [stored] = decode(encode([{ ...scraped, samples: Samples.of(scraped.samples.slice(0, 2)) }]), new Map());

  const points = pointsOf(JSON.parse(Buffer.from(JsonMetricsSerializer.serializeRequest(resourceMetrics(stored)))));
  assert.deepEqual(
    points.map(({ point }) => [point.explicitBounds, point.sum]),
    [
      [[5], 3],
      [[20], undefined],
    ],
  );
  const { text } = pageOf([stored]);
  assert.deepEqual(text.match(/le="0[^"]*"|_sum\S* \S+/g), [
    'le="0.005"',
    '_sum{instance="a:1",h="a"} 0.003',
    'le="0.02"',
  ]);
  assert.deepEqual(JSON.parse(documentOf(sampleGroupsOf(stored)[1])).metrics, { h_count: 3, h_le_20: 2 });
  assert.deepEqual(
    flattened(stored.samples.at(1)).map(({ series }) => series.metric.name),
    ['h_count', 'h_bucket', 'h_bucket'],
  );
});
