import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatSamples } from '../../src/exporters/console/format.ts';
import { documentOf } from '../../src/exporters/elasticsearch/documents.ts';
import { renderPage } from '../../src/exporters/prometheus/page.ts';
import { openOutput } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { serveSink } from '../support/servers.ts';

const histogram = {
  ...sample('p', 6, { le: 'own' }, { type: 'histogram', unit: 's', bounds: [0.5, 1] }),
  histogram: { sum: 4.5, counts: [3, 2, 1] },
};

test('prometheus gets a histogram whose names and le no other metric takes', () => {
  assert.equal(
    renderPage([scrape([sample('p_seconds_count', 9), histogram])]).text.replaceAll('instance="a:1"', '…'),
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

test('signalfx gets cumulative counters', async (t) => {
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

test('elasticsearch gets fields, and the console buckets', () => {
  const { metrics } = JSON.parse(documentOf(scrape([histogram])));
  assert.deepEqual(metrics, { p_count: 6, p_sum: 4.5, p_le_0_5: 3, p_le_1: 5 });
  const { value, sum, buckets } = JSON.parse(formatSamples([histogram], 'json'));
  assert.deepEqual([value, sum, buckets[1]], [6, 4.5, { le: '1', count: 5 }]);
  assert.match(formatSamples([histogram], 'table'), /^p_bucket +cumulative +5 +le=own le_2=1$/m);
});
