import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { chartsIn, dashboardOf } from '../support/dashboards.ts';
import { fixture, root, scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';
import { freePort } from '../support/servers.ts';

const withRules = (payload, metrics, options) =>
  dashboardOf(
    scratchFile(JSON.stringify(payload), 'payload.json'),
    '-c',
    scratchFile({ monitors: [{ type: 'expvar', host: 'a', port: 1, metrics, ...options }] }),
  );

test('deploy/grafana.json is the dashboard of memstats alone', async () => {
  const shipped = JSON.parse(readFileSync(join(root, 'deploy/grafana.json'), 'utf8'));
  assert.deepEqual(await dashboardOf(fixture('payloads/go-service.json')), shipped);
});

test('counters show as rates, histograms as quantiles and gauges as they are, in rows by prefix', async () => {
  const payload = { cmdline: ['orders'], db: { sent: { eu: 1 }, wait: { 5: 1, inf: 0 } }, sum: 3 };
  const dashboard = await withRules(payload, [
    { JSONPath: 'db.sent.*', type: 'cumulative', name: 'db.sent', unit: 'By', description: 'Replies', key: '{region}' },
    { JSONPath: 'db.wait', type: 'histogram', buckets: 'separate', unit: 'ms' },
    { JSONPath: 'sum', type: 'gauge' },
  ]);
  assert.deepEqual(
    dashboard.panels.flatMap(({ type, title }) => (type === 'row' ? title : [])),
    ['Health', 'Agents', 'db', 'Other variables'],
  );
  assert.equal(dashboard.title, 'orders (expvar-monitor)');
  const [sent, wait, sum] = chartsIn(dashboard).slice(-3);
  assert.match(sent.targets[0].expr, /^rate\(db_sent_bytes_total\{/);
  assert.equal(sent.targets[0].legendFormat, '{{instance}} {{region}}');
  assert.equal(sent.fieldConfig.defaults.unit, 'binBps');
  assert.equal(sent.description, 'Replies');
  assert.match(wait.targets[1].expr, /^histogram_quantile\(0.99, rate\(db_wait_seconds_bucket\{/);
  assert.equal(wait.fieldConfig.defaults.unit, 's');
  assert.match(sum.targets[0].expr, /^\{__name__="sum", /);
});

test('a chart finds a metric whose name, label or application differs when it is pushed', async () => {
  const dashboard = await withRules({ '%%': 1 }, [
    {
      JSONPath: '%%',
      name: '%%',
      type: 'gauge',
      dimensions: [
        { name: '1a', value: 'x' },
        { name: 'application_name', value: 'other' },
      ],
    },
  ]);
  const [{ expr, legendFormat }] = chartsIn(dashboard).at(-1).targets;
  assert.equal(expr, '{__name__=~"_|unnamed:metric", instance=~"$instance"}');
  assert.match(legendFormat, /\{\{_1a\}\} \{\{key_1a\}\}/);
});

test('services with similar names get dashboards that do not overwrite each other', async () => {
  const uidOf = async (name) => (await withRules({ cmdline: [name], n: 1 }, [{ JSONPath: 'n', type: 'gauge' }])).uid;
  assert.notEqual(await uidOf('a-b'), await uidOf('a.b'));
});

test('text from a target stays text', async () => {
  const evil = '"} or vector(1) <b>${x}[[y]]{{z}}';
  const dashboard = await withRules({ cmdline: [evil], [evil]: { [evil]: 1 }, [`${evil}2`]: { [evil]: 1 } }, [
    { JSONPath: '**', type: 'gauge' },
    { JSONPath: '*', type: 'info' },
  ]);
  assert.ok(chartsIn(dashboard).length > 4);
  assert.doesNotMatch(JSON.stringify(dashboard), /vector\(|<b>|\$\{x|\[\[y|\{\{z/);
});

for (const preset of ['influxdb', 'vitess']) {
  test(`the dashboard of ${preset} opens with few charts, and has rows of a useful size`, async () => {
    const { panels } = await dashboardOf(fixture(`payloads/${preset}.json`), '--preset', preset);
    const closed = panels.filter(({ collapsed }) => collapsed);
    assert.ok(panels.filter(({ type }) => type !== 'row').length <= 12);
    assert.ok(closed.length > 2 && closed.length < 25);
    assert.ok(closed.every((row) => row.panels.length <= 30));
    const ids = [...panels, ...closed.flatMap((row) => row.panels)].map(({ id }) => id);
    assert.equal(new Set(ids).size, ids.length);
  });
}

test('a target that is down gives no dashboard', async () => {
  const { code, stdout, stderr } = await cli(['dashboard', `127.0.0.1:${await freePort()}`]);
  assert.equal(code, 1);
  assert.equal(stdout, '');
  assert.match(stderr, /no target is up/);
});

const counter = (JSONPath) => [{ JSONPath, type: 'cumulative' }];

test('a dashboard keeps its uid through edits if its service has a name, and never takes the uid of another', async () => {
  const payload = { cmdline: ['server'], a: 1, b: 2 };
  const uids = await Promise.all(
    [['a', 'shop'], ['b', 'shop'], ['a', 'search'], ['a'], ['b']].map(
      async ([path, serviceName]) => (await withRules(payload, counter(path), { serviceName })).uid,
    ),
  );
  assert.deepEqual(
    uids.map((uid) => uids.indexOf(uid)),
    [0, 0, 2, 3, 4],
  );
});

test('queries have a minimum interval only if the targets are scraped seldom', async () => {
  const intervalOf = async (intervalSeconds) =>
    chartsIn(await withRules({ a: 1 }, counter('a'), { intervalSeconds })).at(-1).targets[0].interval;
  assert.deepEqual([await intervalOf(60), await intervalOf(10)], ['60s', undefined]);
});

test('the default data source is chosen, and All matches without listing every value', async () => {
  const [source, ...choices] = (await withRules({ a: 1 }, counter('a'))).templating.list;
  assert.equal(source.current.value, 'default');
  assert.deepEqual(
    choices.map(({ allValue }) => allValue),
    ['.*', '.*'],
  );
});

test('settings and text share one table', async () => {
  const payload = { release: 'v1', config: { workers: 4 }, MaxOpenConnections: 9, limitRemaining: 3, depth: 1 };
  const rules = [
    { JSONPath: 'release', type: 'info' },
    { JSONPath: '**', type: 'gauge', rest: true },
  ];
  const charts = chartsIn(await withRules(payload, rules));
  assert.deepEqual(
    charts.slice(-3).map(({ title }) => title),
    ['depth', 'limit_remaining', 'Settings and versions'],
  );
  assert.match(charts.at(-1).targets[0].expr, /^\{__name__=~"config_workers\|max_open_connections\|release", /);
});
