// The same service in Prometheus pulled, Prometheus pushed and VictoriaMetrics.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { chartsIn, dashboardOf } from '../support/dashboards.ts';
import { fixture, payload, root } from '../support/files.ts';
import { launch, monitorOf, reloadAgent, runAgent, until } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { goBuild, startOtlpPrometheus, startPrometheus, startVictoriaMetrics } from './real.ts';

const variables = {
  ...JSON.parse(payload('go-service.json')),
  runs: { backup: 1, cleanup: 20 },
  paths: { '/a/b': 3, '/a-b': 40 },
  очередь: 5,
  latencyMs: 1500,
  config: { workers: 4 },
  totalErrors: 6,
  sum: 7,
  '2xx': 8,
  peers: { 'a "quoted" \\ name': 9 },
  many: Array(100).fill(1),
};

const metrics = [
  { JSONPath: 'runs.*', type: 'cumulative', name: 'runs', dimensions: [{ name: 'job', JSONPath: 'runs' }] },
  { JSONPath: 'paths.*', type: 'cumulative' },
  { JSONPath: 'peers.*', type: 'gauge', name: 'peers', dimensions: [{ name: 'instance', JSONPath: 'peers' }] },
  { JSONPath: '^(очередь|sum)$', type: 'gauge' },
  { JSONPath: '^(totalErrors|2xx)$', type: 'cumulative' },
  { JSONPath: 'config.workers', type: 'gauge' },
  { JSONPath: 'latencyMs', type: 'gauge', unit: 'ms' },
  { JSONPath: 'wait', type: 'histogram', buckets: 'separate', unit: 'ms' },
  // The charts of dropped samples and of unmatched rules are empty while all is well.
  { JSONPath: 'many', type: 'gauge' },
  { JSONPath: 'missing', type: 'gauge' },
];

/**
 * Leaves out what a back end adds by itself, and gives the two dimensions that differ by back end one name.
 * VictoriaMetrics keeps about 12 digits of a value.
 */
function lineOf({ labels, value }) {
  const { __name__, job, exported_job, instance_2, exported_instance, ...rest } = labels;
  const own = Object.entries({
    ...rest,
    job: exported_job ?? job?.replace(/^(expvar|orders)$/, ''),
    peer: exported_instance ?? instance_2,
  });
  return `${__name__}{${own
    .filter(([name, text]) => text && !name.includes('.'))
    .sort()
    .join(' ')}} ${value.toPrecision(12)}`;
}

const validate = (dashboard) => launch(goBuild('grafana'), [], { input: JSON.stringify(dashboard) }).ended;

test("Grafana's SDK accepts the dashboards, and refuses a broken one", async () => {
  const shipped = JSON.parse(readFileSync(join(root, 'deploy/grafana.json'), 'utf8'));
  const presets = ['influxdb', 'vitess', 'tailscale'];
  const made = presets.map((preset) => dashboardOf(fixture(`payloads/${preset}.json`), '--preset', preset));
  for (const dashboard of [shipped, ...(await Promise.all(made))]) assert.equal((await validate(dashboard)).stderr, '');
  shipped.panels[1].gridPos.w = 25;
  assert.match((await validate(shipped)).stderr, /gridPos\.w/);
});

test('three back ends hold the same series, fill the dashboard, and alert on the target that is down', async (t) => {
  const [pushed, victoria, port] = [await startOtlpPrometheus(t), await startVictoriaMetrics(t), await freePort()];
  const counts = { waits: 0, isCounting: true };
  const service = await servePayload(t, () => {
    counts.waits += Number(counts.isCounting);
    return { ...variables, wait: { 250: counts.waits, 1000: 2, inf: 0, sum: 900 } };
  });
  const down = { port: await freePort() };
  const agent = runAgent(t, {
    observers: [{ type: 'host' }],
    monitors: [
      monitorOf(service, { name: 'orders', metrics, maxSamples: 60 }),
      { type: 'expvar', discoveryRule: 'port == 1' },
    ],
    exporters: [
      { type: 'prometheus', port },
      { type: 'otlp', name: 'pushed', endpoint: pushed.endpoint, naming: 'prometheus' },
      { type: 'otlp', name: 'victoria', endpoint: victoria.endpoint, naming: 'prometheus' },
    ],
  });
  const queries = { pulled: await startPrometheus(t, port), pushed: pushed.query, victoria: victoria.query };
  const instance = `127.0.0.1:${service.port}`;

  await t.test('every query of the dashboard gives numbers', async () => {
    const dashboard = await dashboardOf('-c', agent.file);
    assert.ok(chartsIn(dashboard).length >= 22);
    assert.equal((await validate(dashboard)).stderr, '');
    for (const [backEnd, query] of Object.entries(queries)) {
      const chosen = { __rate_interval: '1m' };
      const run = (text) => query(text.replace(/\$(\w+)/g, (_, name) => chosen[name]));
      for (const { name, query: text } of dashboard.templating.list.filter(({ type }) => type === 'query')) {
        const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(text);
        chosen[name] = await until(async () => (await run(series))[0].labels[label]);
      }
      assert.equal(chosen.instance, instance);
      chosen.instance = dashboard.templating.list.at(-1).allValue;
      for (const { expr, legendFormat } of chartsIn(dashboard).flatMap(({ targets }) => targets)) {
        const answer = () => run(expr).then((series) => series.find(({ value }) => Number.isFinite(value)));
        const { labels } = await until(answer).catch((cause) =>
          assert.fail(`${backEnd} has no number for ${expr}: ${cause.cause}`),
        );
        for (const [, label] of legendFormat.matchAll(/\{\{(?!exported_|instance_2)(\w+)\}\}/g))
          assert.ok(labels[label], `${label} of ${expr}`);
      }
    }
  });

  await t.test('the series and their values are the same', async () => {
    counts.isCounting = false;
    const stored = {};
    for (const [backEnd, query] of Object.entries(queries)) {
      await until(async () => (await query('wait_seconds_count'))[0].value === counts.waits + 2);
      const series = await query(`{instance="${instance}", __name__!~"target_info|expvar_scrape_duration_seconds"}`);
      stored[backEnd] = series.map(lineOf).sort();
    }
    // One of the 60 samples is a histogram, which has five series. Three more series describe the scrape.
    assert.equal(stored.pulled.length, 60 + 4 + 3);
    assert.deepEqual(stored.pushed, stored.pulled);
    assert.deepEqual(stored.victoria, stored.pulled);
  });

  await t.test('the alert fires for the target that is down, and for no other', async () => {
    const config = JSON.parse(readFileSync(agent.file, 'utf8'));
    await reloadAgent(agent, { ...config, monitors: [...config.monitors, monitorOf(down)] });
    const { expr } = load(readFileSync(join(root, 'deploy/alerts.yml'), 'utf8')).groups[0].rules[0];
    for (const query of Object.values(queries)) {
      const firing = await until(() => query(expr).then((series) => series.length > 0 && series));
      assert.deepEqual(
        firing.map(({ labels }) => labels.instance),
        [`127.0.0.1:${down.port}`],
      );
    }
  });
});
