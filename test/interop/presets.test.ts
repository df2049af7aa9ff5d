import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cli, monitorOf } from '../support/processes.ts';
import { linesOfScrape, tailscaleLines, vitessLines } from '../support/prometheus.ts';
import { freePort } from '../support/servers.ts';
import { targetFor } from '../support/targets.ts';
import { goBuild, startInfluxdb, startServer } from './real.ts';

async function startLibrary(t, name) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  await startServer(t, goBuild(`libraries/${name}`, name), [`127.0.0.1:${port}`], url);
  return { port, own: async () => (await fetch(`${url}/own`)).text() };
}

const linesFrom = async (t, service, options) =>
  linesOfScrape(await targetFor(t, monitorOf(service, options)).scrape());

test("the vitess preset gives what Vitess's Prometheus back end does", async (t) => {
  const service = await startLibrary(t, 'vitess');
  const expected = vitessLines(await service.own());
  assert.ok(expected.length > 60);
  assert.deepEqual(await linesFrom(t, service, { presets: ['vitess'] }), expected);
});

test('the tailscale preset gives what varz does', async (t) => {
  const service = await startLibrary(t, 'tailscale');
  const steady = (lines) =>
    lines.map((line) => line.replace(/((sys0|descriptors|uptime_sec|goroutines)\{\}) .*/, '$1'));
  const expected = steady(tailscaleLines(await service.own()));
  assert.ok(expected.length > 60);
  assert.deepEqual(steady(await linesFrom(t, service, { presets: ['tailscale'] })), expected);
});

test('the go-metrics preset reads a timer, a meter and a gauge', async (t) => {
  const lines = await linesFrom(t, await startLibrary(t, 'go-metrics'), { presets: ['go-metrics'], path: '/own' });
  const expected = [
    'counter db.query.count{} 99',
    'counter jobs.count{} 8',
    'gauge db.query{quantile=0.75} 75',
    'gauge depth{} 9',
  ];
  assert.deepEqual(
    lines.filter((line) => /count\{|0\.75|depth/.test(line)),
    expected,
  );
});

test("the influxdb preset gives each field of SHOW STATS's shards, and init names it", async (t) => {
  const service = await startInfluxdb(t);
  const { results } = await (await fetch(`${service.url}/query?q=SHOW+STATS+FOR+'shard'`)).json();
  const { columns, values } = results[0].series.find(({ tags }) => tags.database === 'shop');
  const lines = (await linesFrom(t, service, { presets: ['influxdb'] })).filter((line) =>
    /\.shard\..*database=shop/.test(line),
  );
  assert.equal(lines.length, columns.length);
  const written = values[0][columns.indexOf('writePointsOk')];
  assert.ok(
    lines.some((line) => new RegExp(`^counter influxdb.shard.write_points_ok\\{[^/]*\\} ${written}$`).test(line)),
  );
  assert.match((await cli(['init', service.url])).stdout, /presets: \[influxdb\]/);
});
