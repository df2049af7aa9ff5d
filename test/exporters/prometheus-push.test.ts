import assert from 'node:assert/strict';
import { test } from 'node:test';
import { receiverAt } from '../../src/exporters/prometheus-naming/receiver.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { openOutput } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { serveSink } from '../support/servers.ts';

async function push(t, scrapes, options, path = '') {
  const sink = await serveSink(t);
  const { deliver, close, log } = await openOutput(t, jsonExporter({ url: sink.url + path }, options));
  scrapes.forEach(deliver);
  await close();
  return { points: pointsTaken(sink), warnings: log.lines };
}

const cumulative = { type: 'cumulative' };
const awkward = scrape([
  sample('runs', 1, { job: 'backup' }, cumulative),
  sample('runs', 2, { job: 'cleanup', instance: 'x' }, cumulative),
  sample('hits./a/b', 3),
  sample('hits./a-b', 4),
  sample('я', 5),
]);

test('points have the names of /metrics, and an instance and a job of their own', async (t) => {
  const { points, warnings } = await push(t, [awkward], { naming: 'prometheus' }, '/api/v1/otlp/v1/metrics');
  assert.deepEqual(
    points.map(({ name }) => name),
    ['runs_total', 'runs_total', 'hits_a_b_2', 'hits_a_b', 'u44f'],
  );
  assert.deepEqual(points[1].dimensions, {
    exported_instance: 'x',
    exported_job: 'cleanup',
    instance: 'a:1',
    job: 'app',
  });
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /"hits.\/a\/b" is called hits_a_b_2, because another metric of a:1 has its usual name/);
});

test('a name or label that is changed for the receiver never replaces another name or label', async (t) => {
  const samples = [sample('%%', 3, { '1a': 'changed', key_1a: 'kept' }), sample('unnamed', 14)];
  const { points } = await push(t, [scrape(samples)], { naming: 'prometheus' });
  assert.deepEqual(
    points.map(({ name }) => name),
    ['unnamed:metric', 'unnamed'],
  );
  assert.equal(points[0].dimensions.key_1a, 'kept');
  assert.equal(points[0].dimensions.key_1a_2, 'changed');
});

test('the log warns of a gauge that a receiver would merge with a counter', async (t) => {
  const both = scrape([sample('x_total', 1), sample('x', 2, {}, cumulative)]);
  const { warnings } = await push(t, [both], {}, '/api/v1/otlp/v1/metrics');
  assert.match(warnings[0], /would merge "x" with "x_total"/);
});

test('times are sent in seconds, with no unit that a receiver would add again', async (t) => {
  const wait = {
    ...sample('wait', 3, {}, { type: 'histogram', unit: 'ms', bounds: [250] }),
    histogram: { sum: 900, counts: [2, 1] },
  };
  const {
    points: [latency, histogram],
  } = await push(t, [scrape([sample('latency_ms', 1500, {}, { unit: 'ms', integer: true }), wait])], {
    naming: 'prometheus',
  });
  assert.equal(latency.name, 'latency_seconds');
  assert.equal(latency.value, 1.5);
  assert.equal(latency.unit, '');
  assert.deepEqual(histogram.point.explicitBounds, [0.25]);
  assert.equal(histogram.point.sum, 0.9);
  assert.equal(histogram.value, 3);
});

test('deltas are computed before values are scaled', async (t) => {
  const busy = (value, time) =>
    scrape([{ ...sample('busy', value, {}, { ...cumulative, unit: 'ms' }), start: 1 }], time);
  const { points } = await push(t, [busy(1000, 1000), busy(1500, 2000)], {
    naming: 'prometheus',
    temporality: 'delta',
  });
  assert.deepEqual(
    points.map(({ name, value }) => `${name} ${value}`),
    ['busy_seconds_total 0.5'],
  );
});

test('without the naming option, names are unchanged, and the log says what Prometheus would do to them', async (t) => {
  const { points, warnings } = await push(t, [awkward, awkward], {}, '/api/v1/otlp/v1/metrics');
  assert.equal(points[2].name, 'hits./a/b');
  assert.equal(warnings.length, 3);
  assert.match(warnings[0], /Prometheus would merge series of "runs".*Set naming: prometheus/);
  assert.match(warnings[1], /would merge "hits.\/a-b" with "hits.\/a\/b"/);
  assert.match(warnings[2], /would refuse the whole request, because "я" has no ASCII letter/);
  assert.deepEqual((await push(t, [awkward], {})).warnings, []);
});

test('a receiver is recognised by the path of its endpoint', () => {
  assert.equal(receiverAt('http://a/otlp/v1/metrics'), 'Mimir');
  assert.equal(receiverAt('http://a/insert/0/opentelemetry/v1/metrics'), 'VictoriaMetrics');
  assert.equal(receiverAt('https://a/api/v2/otlp/v1/metrics'), undefined);
});
