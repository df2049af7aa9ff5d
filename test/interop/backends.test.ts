import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { openOutput } from '../support/outputs.ts';
import { cli, jsonLines, launch, monitorOf, runAgent, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { startCollector, startOpenSearch, startPrometheus, startService } from './real.ts';
import { pageOf } from '../support/prometheus.ts';

const hits = {
  JSONPath: 'hits.*',
  type: 'cumulative',
  name: 'hits',
  dimensions: [{ name: 'route', JSONPath: 'hits' }],
};

test('every scrape arrives in order after a long outage of the Collector and a kill -9', async (t) => {
  const servedAt = [];
  const service = await servePayload(t, () => ({ n: servedAt.push(Date.now()) }));
  const before = await startCollector(t);
  const config = {
    monitors: [monitorOf(service, { metrics: [{ JSONPath: 'n', type: 'gauge' }] })],
    exporters: [{ type: 'otlp', endpoint: before.url, queue: { directory: scratchDirectory() } }],
  };
  const killed = runAgent(t, config);
  await until(() => before.points('n').length > 3);
  await before.stop();
  // The SDK gives up after 10 s.
  await sleep(12_000);
  const killedAt = Date.now();
  await killed.stop('SIGKILL');
  const successor = runAgent(t, config);
  await until(() => successor.stderr.includes('will retry'));
  const after = await startCollector(t, before.port);
  const last = servedAt.length + 1;
  await until(() => after.points('n').at(-1).value >= last);

  const values = [...before.points('n'), ...after.points('n')].map(({ value }) => value).filter((n) => n <= last);
  const mayBeLost = (n) => Math.abs(servedAt[n - 1] - killedAt + 450) < 550 && !values.includes(n);
  assert.deepEqual(
    values,
    Array.from({ length: last }, (_, index) => index + 1).filter((n) => !mayBeLost(n)),
  );
});

test('Prometheus scrapes /metrics, and promtool finds nothing to object to', async (t) => {
  const [service, port, route] = [await startService(t), await freePort(), '/a"b\\c\nü'];
  for (let count = 0; count < 3; count++) await fetch(`${service.url}/hit?route=${encodeURIComponent(route)}`);
  runAgent(t, {
    monitors: [monitorOf(service, { enhancedMetrics: true, gcPauses: true, metrics: [hits] })],
    exporters: [{ type: 'prometheus', port }],
  });
  const query = await startPrometheus(t, port);
  const { labels, value } = await until(async () => (await query('hits_total'))[0]);
  assert.deepEqual([value, labels.route, labels.instance], [3, route, `127.0.0.1:${service.port}`]);

  const input = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  assert.deepEqual(await launch('promtool', ['check', 'metrics'], { input }).ended, {
    code: 0,
    stdout: '',
    stderr: '',
  });
});

test('Prometheus takes a page of names and labels that collide', async (t) => {
  const name = fc.string({
    unit: fc.constantFrom('a', '_', '.', '1', 'é', '"', '\n', '\\', 'total', 'instance'),
    maxLength: 3,
  });
  const metric = fc.record({ type: fc.constantFrom('gauge', 'cumulative'), description: name });
  const rows = fc.sample(fc.tuple(name, fc.integer(), fc.dictionary(name, name), metric), { seed: 7, numRuns: 2000 });
  const { text } = pageOf([scrape(rows.map((row) => sample(...row)))]);
  const points = text.match(/^\w/gm).length;
  assert.equal((await launch('promtool', ['check', 'metrics'], { input: text }).ended).code, 0);
  const query = await startPrometheus(t, (await servePayload(t, text)).port);
  assert.equal((await until(async () => (await query('count({instance="a:1"})'))[0])).value, points);
});

test('OpenSearch takes the documents, keeps fractions, and gains none from a resent batch', async (t) => {
  const { url, search } = await startOpenSearch(t);
  await t.test('a data stream is made, or left to the template that is there', (t) => templates(t, url, search));
  await t.test('values stay exact under a template that makes floats, or the log says why not', (t) =>
    floats(t, url, search),
  );
  await t.test('every field of the Kibana dashboard can be aggregated', (t) => dashboard(t, url, search));
  const batch = [1, 0.25, 2 ** 40 + 0.5].map((value, index) =>
    scrape(
      [sample('a.b', value), sample('a.b.c', 2), sample('a.b', 5, { 'x.y': '2020-01-01', x: 'text' })],
      1e12 + index,
    ),
  );
  for (const round of [1, 2]) {
    const { deliver, status } = await openOutput(t, {
      type: 'elasticsearch',
      endpoint: url,
      index: 'go',
      datedIndices: true,
    });
    batch.forEach(deliver);
    await until(() => status().queued === 0);
    const sum = { sum: { field: 'metrics.a_b' } };
    const aggs = { by: { terms: { field: 'dimensions.x_y', missing: 'none', order: { _key: 'asc' } }, aggs: { sum } } };
    const { hits, aggregations } = await search('go-2001.09.09', { aggs });
    const sums = aggregations.by.buckets.map(({ key, sum }) => [key, sum.value]).flat();
    assert.deepEqual([status().sent, hits.total.value], [9, 6], `round ${round}`);
    assert.deepEqual(sums, ['2020-01-01', 15, 'none', 2 ** 40 + 1.75]);
  }

  const service = await startService(t, { env: { GOGC: 'off' } });
  await fetch(`${service.url}/gc?n=3`);
  const exporters = [{ type: 'elasticsearch', endpoint: url, compression: 'gzip' }];
  runAgent(t, {
    monitors: [monitorOf(service, { gcPauses: true, metrics: [{ JSONPath: '**', type: 'gauge' }] })],
    exporters,
  });
  const aggs = {
    load: { avg: { field: 'metrics.load' } },
    pauses: { max: { field: 'metrics.memstats_gc_pause_le_1' } },
  };
  await until(async () => (await search('expvar', { aggs })).aggregations.load.value);
  assert.deepEqual((await search('expvar', { aggs })).aggregations, { load: { value: 0.25 }, pauses: { value: 3 } });
});

async function templates(t, url, search) {
  const ask = async (route, body) =>
    (
      await fetch(
        `${url}/${route}`,
        body && { method: 'PUT', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) },
      )
    ).json();
  async function fill(options) {
    const { put, status } = await openOutput(t, { type: 'elasticsearch', endpoint: url, ...options });
    put(1, 2 ** 30 + 0.5);
    await until(() => status().queued === 0 || status().lastError);
    return (
      status().lastError ??
      (await search(options.index, { aggs: { n: { sum: { field: 'metrics.n' } } } })).aggregations.n.value
    );
  }
  const template = { settings: { refresh_interval: '7s' } };
  const intervalOf = async (index) => Object.values(await ask(`${index}/_settings`))[0].settings.index.refresh_interval;
  await ask('_index_template/streams', { index_patterns: ['metrics-*-*'], priority: 100, data_stream: {}, template });
  await ask('_index_template/mine', { index_patterns: ['mine*'], template });
  await ask('_index_template/expvar-monitor-mine', { index_patterns: ['mine'], priority: 204 });
  await ask('_template/old', { index_patterns: ['old*'], ...template });

  for (const options of [
    { index: 'stream', dataStream: true },
    { index: 'metrics-go-default' },
    { index: 'mine' },
    { index: 'old' },
  ]) {
    assert.equal(await fill(options), 2 ** 30 + 1.5, options.index);
  }
  assert.deepEqual((await ask('_data_stream')).data_streams.map(({ name }) => name).sort(), [
    'metrics-go-default',
    'stream',
  ]);
  assert.deepEqual(await Promise.all(['metrics-go-default', 'mine', 'old'].map(intervalOf)), ['7s', '7s', '7s']);
  assert.match(await fill({ index: 'mine2', dataStream: true }), /the template mine would make mine2 a plain index/);
}

async function floats(t, url, search) {
  const put = (route, body) =>
    fetch(`${url}/${route}`, {
      method: 'PUT',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
  // Elasticsearch's built-in template for metrics-*-* maps JSON's doubles like this.
  const mappings = { dynamic_templates: [{ floats: { match_mapping_type: 'double', mapping: { type: 'float' } } }] };
  await put('_index_template/floats', {
    index_patterns: ['floats-*'],
    priority: 100,
    data_stream: {},
    template: { mappings },
  });
  async function fill(index, ...values) {
    const output = await openOutput(t, { type: 'elasticsearch', endpoint: url, index });
    output.put(...values);
    await output.close();
    const { aggregations } = await search(index, { aggs: { n: { max: { field: 'metrics.n' } } } });
    return { highest: aggregations.n.value, log: output.log.lines.join('\n') };
  }
  const exact = await fill('floats-a', 5_000_000_100, 5_000_000_200);
  assert.equal(exact.highest, 5_000_000_200);
  assert.match(exact.log, /After a rollover, that template may store values as 32-bit floats/);

  // This is the fix that the warning gives.
  await put('_component_template/theirs', { template: { mappings } });
  await put('_index_template/floats', {
    index_patterns: ['floats-*'],
    priority: 100,
    data_stream: {},
    composed_of: ['expvar-monitor', 'theirs'],
  });
  await fetch(`${url}/floats-a/_rollover`, { method: 'POST' });
  const body = '{"@timestamp":"2026-01-01T00:00:00Z","metrics":{"n":5000000300.0}}';
  await fetch(`${url}/floats-a/_doc`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  assert.equal(
    (await search('floats-a', { aggs: { n: { max: { field: 'metrics.n' } } } })).aggregations.n.value,
    5_000_000_300,
  );

  const template = {
    settings: { 'index.mapping.total_fields.limit': 2 },
    mappings: { properties: { metrics: { properties: { n: { type: 'float' } } } } },
  };
  await put('_index_template/tight', { index_patterns: ['tight'], priority: 100, template });
  const { log } = await fill('tight', 1);
  assert.match(log, /cannot keep values exact: .*metrics.n, which is a float/);
  assert.match(log, /is at or near its limit of 2 fields/);

  const config = scratchFile({
    monitors: [monitorOf(await startService(t))],
    exporters: [{ type: 'elasticsearch', endpoint: url }],
  });
  assert.match((await cli(['check', config, '--probe'])).stdout, /elasticsearch reaches its back end/);
}

async function dashboard(t, url, search) {
  const objects = jsonLines(readFileSync(join(root, 'deploy/kibana.ndjson'), 'utf8'));
  for (const { type, id } of objects.flatMap(({ references }) => references)) {
    assert.ok(objects.some((object) => object.type === type && object.id === id));
  }
  const named = objects.flatMap(({ attributes: { visState, fieldFormatMap = '{}' } }) =>
    visState ? JSON.parse(visState).aggs.map(({ params }) => params.field) : Object.keys(JSON.parse(fieldFormatMap)),
  );
  assert.ok(new Set(named).size > 10);
  runAgent(t, {
    monitors: [monitorOf(await startService(t))],
    exporters: [{ type: 'elasticsearch', endpoint: url, index: 'metrics-expvar-default', dataStream: true }],
  });
  const query = { wildcard: { _index: '*metrics-expvar-default*' } };
  for (const field of new Set(named)) {
    await until(
      async () =>
        (await search(objects[0].attributes.title, { query, aggs: { n: { value_count: { field } } } })).aggregations.n
          .value,
    );
  }
}
