import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { load } from 'js-yaml';
import { payload, scratchFile } from '../support/files.ts';
import { pointsTaken } from '../support/otlp.ts';
import { background, cli, monitorOf, runAgent, until } from '../support/processes.ts';
import { servePayload, serveSink } from '../support/servers.ts';
import { goBuild, startCollector, startInfluxdb, startService } from './real.ts';

const metrics = [
  { JSONPath: 'hits.*', type: 'cumulative', name: 'http.requests', dimensions: [{ name: 'route', JSONPath: 'hits' }] },
  { JSONPath: '^(load|ratio|broken|careless)$', type: 'gauge' },
  { JSONPath: 'connPools.Open', type: 'gauge', dimensions: [{ name: 'pool', valuePath: 'connPools.name' }] },
];

for (const protocol of ['http/protobuf', 'http/json']) {
  test(`a Go service reaches a Collector over ${protocol}, through a restart`, async (t) => {
    const collector = await startCollector(t);
    const service = await startService(t);
    const hit = async (times) => {
      for (let count = 0; count < times; count++) await fetch(`${service.url}/hit?route=/ünï`);
      await until(() => collector.points('http.requests').at(-1)?.value === times);
    };
    await fetch(`${service.url}/gc?n=3`);
    runAgent(t, {
      monitors: [monitorOf(service, { metrics })],
      exporters: [{ type: 'otlp', endpoint: collector.url, protocol }],
    });
    await hit(5);

    const common = { application_name: 'orders', host: 'web-1' };
    const requests = collector.points('http.requests').at(-1);
    assert.deepEqual(requests.resource, {
      'service.name': 'orders',
      'host.name': 'web-1',
      'service.instance.id': `127.0.0.1:${service.port}`,
    });
    assert.deepEqual([requests.kind, requests.monotonic, requests.temporality], ['sum', true, 2]);
    assert.deepEqual(requests.dimensions, { ...common, route: '/ünï' });
    const [load] = collector.points('load');
    assert.deepEqual([load.kind, load.value], ['gauge', 0.25]);
    const [, write] = collector.points('conn_pools.open');
    assert.deepEqual([write.value, write.dimensions], [9, { ...common, conn_pools: '1', pool: 'write' }]);
    const [forced] = collector.points('memstats.num_forced_gc');
    assert.deepEqual(
      [forced.value, forced.isInteger, forced.description],
      [3, true, 'Collections forced by the application'],
    );
    assert.ok(Math.abs(collector.points('memstats.last_gc')[0].value / 1e6 - forced.time) < 60_000);
    assert.deepEqual(['ratio', 'broken', 'careless'].flatMap(collector.points), []);

    await service.stop();
    await until(() => collector.points('expvar.up').at(-1).value === 0);
    const before = collector.points('memstats.mallocs');
    await startService(t, { port: service.port });
    await hit(2);

    const after = collector.points('memstats.mallocs').slice(before.length);
    assert.deepEqual([...new Set(before.map(({ start }) => start))], [before[0].time]);
    assert.equal(new Set(after.map(({ start }) => start)).size, 1);
    assert.ok(before.at(-1).time < after[0].start && after[0].start < after[0].time);
  });
}

for (const protocol of ['http/protobuf', 'http/json']) {
  test(`GC pauses add up to Go's own total over ${protocol}, around the ring and through a restart`, async (t) => {
    const [collector, env] = [await startCollector(t), { GOGC: 'off' }];
    const service = await startService(t, { env });
    runAgent(t, {
      monitors: [monitorOf(service, { gcPauses: true })],
      exporters: [{ type: 'otlp', endpoint: collector.url, protocol }],
    });
    async function collect(more, total) {
      await fetch(`${service.url}/gc?n=${more}`);
      const last = await until(() => collector.points('memstats.gc_pause').findLast(({ value }) => value === total));
      const { value } = collector.points('memstats.pause_total_ns').find(({ time }) => time === last.time);
      assert.deepEqual([last.kind, last.unit, last.point.sum], ['histogram', 's', value / 1e9]);
      assert.equal(
        last.point.bucketCounts.reduce((sum, count) => sum + Number(count), 0),
        total,
      );
      return last;
    }
    await collect(200, 200);
    await collect(200, 400);
    const before = await collect(200, 600);
    await service.stop();
    await startService(t, { port: service.port, env });
    assert.ok((await collect(7, 7)).start > before.time);
  });
}

test("a Collector's converted file sends what its own receiver sends", async (t) => {
  const [service, sink, ours] = [
    await servePayload(t, payload('go-service.json')),
    await serveSink(t),
    await serveSink(t),
  ];
  const extraMetrics = ['lookups', 'total_alloc'].map((name) => `process.runtime.memstats.${name}`);
  const config = scratchFile({
    receivers: {
      expvar: {
        endpoint: `${service.url}/debug/vars`,
        initial_delay: '0s',
        metrics: Object.fromEntries(extraMetrics.map((name) => [name, { enabled: true }])),
      },
    },
    exporters: { otlp_http: { endpoint: '${env:SINK}', encoding: 'json' } },
    service: {
      telemetry: { metrics: { level: 'none' } },
      pipelines: { metrics: { receivers: ['expvar'], exporters: ['otlp_http'] } },
    },
  });
  background(t, goBuild('../../bench/collector', 'baseline'), ['--config', config], { env: { SINK: sink.url } });
  runAgent(t, load((await cli(['convert', config])).stdout), { env: { SINK: ours.url } });
  const sentTo = async (sink) => {
    await until(() => pointsTaken(sink).some(({ name }) => !name.startsWith('expvar.')));
    const points = pointsTaken(sink).filter(({ name }) => !name.startsWith('expvar.'));
    return Object.fromEntries(
      points.map(({ name, unit, kind, monotonic, value, isInteger, dimensions }) => [
        name,
        { unit, kind, monotonic, value, isInteger, dimensions },
      ]),
    );
  };
  const theirs = await sentTo(sink);
  // The receiver says that this count can fall.
  theirs['process.runtime.memstats.lookups'].monotonic = true;
  assert.deepEqual(await sentTo(ours), theirs);
});

test("init writes a config that takes InfluxDB's numbers to a Collector", async (t) => {
  const [collector, influxdb] = [await startCollector(t), await startInfluxdb(t)];
  const { stdout } = await cli(['init', influxdb.url]);
  const probed = await cli(['check', '--probe', scratchFile(stdout)], {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url },
  });
  assert.deepEqual([probed.code, probed.stdout.match(/^.* ! .*/gm)], [0, null]);
  runAgent(t, { ...load(stdout), exporters: [{ type: 'otlp', endpoint: collector.url }] });
  const ofShop = (name) => until(() => collector.points(name).find(({ dimensions }) => dimensions.database === 'shop'));
  const [series, written] = [
    await ofShop('influxdb.database.num_series'),
    await ofShop('influxdb.shard.write_points_ok'),
  ];
  assert.deepEqual([series.kind, series.value, written.kind, written.value], ['gauge', 3, 'sum', 3]);
});

test("InfluxDB's variables reach a Collector", async (t) => {
  const collector = await startCollector(t);
  const rule = {
    JSONPath: '^database:.values.numSeries',
    type: 'gauge',
    name: 'influxdb.series',
    dimensions: [{ name: 'db', valuePath: '^database:.tags.database' }],
  };
  runAgent(t, {
    monitors: [monitorOf(await startInfluxdb(t), { metrics: [rule] })],
    exporters: [{ type: 'otlp', endpoint: collector.url }],
  });
  const point = await until(() =>
    collector.points('influxdb.series').find(({ dimensions }) => dimensions.db === 'shop'),
  );
  assert.deepEqual([point.value, point.resource['service.name']], [3, 'influxd']);
  assert.ok(collector.points('memstats.heap_alloc')[0].value > 0);
});

for (const protocol of ['http/protobuf', 'http/json', 'grpc']) {
  test(`the deltas over ${protocol} add up to the requests of each status, through new statuses and a restart`, async (t) => {
    const collector = await startCollector(t);
    let service = await startService(t);
    const served = {};
    async function request(counts) {
      for (const [code, times] of Object.entries(counts)) {
        for (let count = 0; count < times; count++) await fetch(`${service.url}/status?code=${code}`);
        served[code] = (served[code] ?? 0) + times;
      }
      // What a process counts after its last scrape is lost, so wait for the next one.
      const now = Date.now();
      await until(() => collector.points('expvar.up').some(({ time, value }) => time > now && value === 1));
    }
    // These come before the agent's first scrape, which is the baseline.
    for (let count = 0; count < 50; count++) await fetch(`${service.url}/status?code=200`);
    await fetch(`${service.url}/gc?n=1`);
    const byStatus = { JSONPath: 'statuses.*', type: 'cumulative', name: 'responses' };
    const endpoint = protocol === 'grpc' ? `http://127.0.0.1:${collector.grpcPort}` : collector.url;
    runAgent(t, {
      monitors: [monitorOf(service, { metrics: [byStatus, { ...byStatus, name: 'all', without: ['statuses'] }] })],
      exporters: [{ type: 'otlp', endpoint, protocol, temporality: 'delta' }],
    });
    await request({});
    await request({ 200: 20, 404: 3 });
    await request({ 200: 5, 500: 37 });
    await service.stop();
    service = await startService(t, { port: service.port });
    await request({ 200: 90, 503: 2 });
    await request({ 500: 1, 404: 4 });

    const stored = {};
    for (const { dimensions, value, temporality } of collector.points('responses')) {
      assert.equal(temporality, 1);
      stored[dimensions.statuses] = (stored[dimensions.statuses] ?? 0) + value;
    }
    assert.deepEqual(stored, served);
    assert.equal(
      collector.points('all').reduce((sum, { value }) => sum + value, 0),
      162,
    );
  });
}
