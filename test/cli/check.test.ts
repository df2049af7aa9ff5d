import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';
import { monitorOf } from '../support/processes.ts';
import { freePort, servePayload, serveSink } from '../support/servers.ts';

const probe = (...monitors) => cli(['check', '--probe', scratchFile({ monitors, exporters: [{ type: 'console' }] })]);

test('check --probe shows what each rule matches', async (t) => {
  let level = 9;
  const service = await servePayload(t, () => ({
    hits: { a: 1, b: 2, c: 3 },
    cache: { 'size\x1b': 1 },
    level: level--,
  }));
  const metrics = [
    { JSONPath: 'hits.*', type: 'cumulative' },
    { JSONPath: 'hits.a', type: 'cumulative' },
    { JSONPath: 'cache.sise', type: 'gauge' },
    { JSONPath: 'level', type: 'cumulative' },
  ];
  const { code, stdout } = await probe(
    monitorOf(service, { metrics, datapointsToExclude: [{ metricName: 'hits.c' }] }),
  );
  assert.equal(code, 0);
  assert.equal(
    stdout.slice(stdout.indexOf('http:')),
    String.raw`${service.url}/debug/vars is up, with 0 standard series
RULE        MATCHES  SERIES  FOUND
hits.*      3        2       hits.a = 1, …
                             ! 1 filtered out
hits.a      1        0       ! JSONPath "hits.a" loses 1 value, because JSONPath "hits.*" already gives the same series of "hits.a". Give one of the rules another name or a dimension, or remove one
cache.sise  0        0       ! "cache" has no key "sise". Nearest: "size\u001b"
level       1        1       level = 5
                             ! level fell from 9 to 8. If it can go up and down, use type: gauge, or type: delta if it resets when read

NO RULE TAKES  NUMBERS  KEYS
cache.*        1        size\u001b
`,
  );
});

test('the keys that no rule takes end in an ellipsis only if some are left out', async (t) => {
  const service = await servePayload(t, { few: { list: [1, 2, 3, 4, 5, 6] }, many: { a: 1, b: 1, c: 1, d: 1, e: 1 } });
  const { stdout } = await probe(monitorOf(service));
  assert.match(stdout, /few\.\* +6 +list\nmany\.\* +5 +a, b, c, d, …\n/);
});

test('check --probe shows the buckets of histograms, the reading of a delta, and parallel arrays', async (t) => {
  const service = await servePayload(t, {
    arrays: { count: 10, sum: 420, per: [1, 4, 3, 2], limits: [10, 50, 100], max: 99 },
    prefixed: { le_5ms: 19, le_inf: 23 },
    uneven: { per: [1, 2], limits: [1, 2, 3, 4] },
    flushed: 7,
    load: { names: ['one', 'five'], values: [0.5, 1.5] },
  });
  const lists = { type: 'histogram', buckets: 'separate', counts: 'per', bounds: 'limits' };
  const window = { dimensions: [{ name: 'window', valuePath: 'load.names.*' }], without: ['load_values_array_index'] };
  const metrics = [
    { JSONPath: 'arrays', ...lists },
    { JSONPath: 'prefixed', type: 'histogram', buckets: 'cumulative', prefix: 'le_', parse: 'duration' },
    { JSONPath: 'uneven', ...lists },
    { JSONPath: 'flushed', type: 'delta' },
    { JSONPath: 'load.values.*', type: 'gauge', name: 'load', ...window },
  ];
  const { stdout } = await probe(monitorOf(service, { metrics }));
  assert.equal(
    stdout.slice(stdout.indexOf('RULE  ')),
    `RULE           MATCHES  SERIES  FOUND
arrays         1        1       arrays = 10 (4 buckets, bounds 10 to 100)
prefixed       1        1       prefixed = 23 (2 buckets, bound 0.005)
uneven         0        0       ! "uneven" has 2 counts and 4 bounds. It needs as many counts as bounds, or one more. Check counts and bounds
flushed        1        1       flushed = 7
load.values.*  2        2       load{window=one} = 0.5, …

NO RULE TAKES  NUMBERS  KEYS
uneven.*       6        per, limits
arrays.*       1        max
`,
  );
});

test('a counter that is reset by a restart is not reported as falling', async (t) => {
  const values = [50, 60, 1, 2, 3];
  const service = await servePayload(t, () => ({ n: values[0], memstats: { Mallocs: values.shift() } }));
  const { stdout } = await probe(monitorOf(service, { metrics: [{ JSONPath: 'n', type: 'cumulative' }] }));
  assert.match(stdout, /n = 3\n$/);
});

test('a target that is down fails the probe, and the other targets are still shown', async (t) => {
  const service = await servePayload(t, {});
  const { code, stdout } = await probe(monitorOf({ port: await freePort() }), monitorOf(service));
  assert.deepEqual([code, service.requests.length], [1, 1]);
  assert.match(stdout, /is down: connection refused.*is up/s);
});

test('check --probe names the series that the Smart Agent named differently, and its rule restores them', async (t) => {
  const service = await servePayload(t, { s: { userID: 1, HTTP2Conns: 2, 404: 3, sameName: 4 } });
  const fileWith = (rule) =>
    scratchFile({ exporters: [{ type: 'console' }], monitors: [monitorOf(service, { metrics: [rule] })] });
  const { stdout } = await cli(['check', '--probe', fileWith({ JSONPath: 's.*', type: 'gauge' })]);
  const rows = Array.from(stdout.matchAll(/^(s\.\S+) +(\S+) +(\{.*)/gm), ([, ...cells]) => cells);
  assert.deepEqual(
    rows.map(([now, then]) => `${now} ${then}`),
    ['s.404 s', 's.user_id s.id', 's.http2_conns s.htt_p2_conns'],
  );
  const restored = await cli(['scrape', '-c', fileWith(load(rows[0][2]))]);
  assert.deepEqual(restored.stdout.match(/^s\S*/gm), ['s', 's.id', 's.htt_p2_conns', 's.same_name']);
});

test('check --probe lists the series that the Smart Agent also sent, and its rule restores them', async (t) => {
  const pools = [{ Open: 1, MaxOpen: 2 }];
  const service = await servePayload(t, {
    hits: 1,
    hits_failed: 2,
    hits_cached: 3,
    misses: 4,
    pools,
    'a.b': 5,
    'a.b2': 6,
  });
  const fileWith = (metrics) =>
    scratchFile({ exporters: [{ type: 'console' }], monitors: [monitorOf(service, { metrics })] });
  const rules = ['hits', 'hits_cached', 'pools.\\.*.Open', 'a\\.b'].map((JSONPath) => ({ JSONPath, type: 'gauge' }));
  const { stdout } = await cli(['check', '--probe', fileWith(rules)]);
  const rows = Array.from(stdout.matchAll(/^not sent +([\w.]+)\S* +(\{JSONPath.*)/gm), ([, name, rule]) => ({
    name,
    rule,
  }));
  assert.deepEqual(
    rows.map(({ name }) => name),
    ['hits_failed', 'pools.max_open', 'a.b2'],
  );
  const restored = await cli(['scrape', '-c', fileWith(rows.map(({ rule }) => load(rule)))]);
  assert.deepEqual(restored.stdout.match(/^(hits|misses|pools|a\.)[\w.]*/gm), [
    'hits',
    'hits_failed',
    'hits_cached',
    'pools.open',
    'pools.max_open',
    'a.b',
    'a.b2',
  ]);
});

test("check --probe compares with the Smart Agent after the config's filters and renames", async (t) => {
  const service = await servePayload(t, { HTTP2Conns: 1, userID: 2, hits: 3, hits_failed: 4 });
  const monitor = monitorOf(service, {
    metrics: ['HTTP2Conns', 'userID', 'hits'].map((JSONPath) => ({ JSONPath, type: 'gauge' })),
    datapointsToExclude: [{ metricNames: ['htt_p2_conns', 'hits_failed'] }],
    metricNameTransformations: { '^id$': 'uid' },
  });
  const { stdout } = await cli([
    'check',
    '--probe',
    scratchFile({ exporters: [{ type: 'console' }], monitors: [monitor] }),
  ]);
  assert.deepEqual(
    stdout.match(/^.*(?= +\{JSONPath)/gm).map((row) => row.trim().replace(/ {2,}/, ' was ')),
    ['http2_conns was not sent', 'user_id was uid'],
  );
});

test('--probe tries each push exporter with no data, and a failure is only advice', async (t) => {
  const answers = {
    '/v1/metrics': { status: 401, body: 'bad token' },
    '/_bulk': { status: 400, body: '{"reason":"Validation Failed: 1: no requests added;"}' },
  };
  const sink = await serveSink(t, ({ url }) => answers[url]);
  const file = scratchFile({
    monitors: [monitorOf(await servePayload(t, {}))],
    exporters: [
      { type: 'otlp', endpoint: sink.url },
      { type: 'otlp', name: 'pushed', endpoint: `${sink.url}/api/v1/otlp/v1/metrics` },
      { type: 'signalfx', ingestUrl: sink.url, accessToken: 'token' },
      { type: 'elasticsearch', endpoint: sink.url },
      { type: 'console' },
    ],
  });
  const { code, stdout } = await cli(['check', file, '--probe']);
  assert.equal(code, 0);
  assert.match(stdout, /note: the exporter pushed seems to send to Prometheus. Add naming: prometheus/);
  assert.match(stdout, /! the exporter otlp failed with an empty request: .*401 Unauthorized: bad token/);
  assert.deepEqual(stdout.match(/\w+(?= reaches its back end)/g), ['pushed', 'signalfx', 'elasticsearch']);
  assert.equal(sink.requests.length, 4);
  assert.ok(sink.requests.every(({ body }) => body.length < 40));
});

test('check advises against sending deltas to Prometheus', async () => {
  const exporter = { type: 'otlp', endpoint: 'http://127.0.0.1:1/api/v1/otlp/v1/metrics', temporality: 'delta' };
  const config = scratchFile({ monitors: [{ type: 'expvar', host: 'a', port: 1 }], exporters: [exporter] });
  assert.match((await cli(['check', '-c', config])).stdout, /seems to send to Prometheus.*Remove temporality: delta/);
});

test('with --strict, a warning fails, and is shown whatever the log level', async () => {
  const check = (type, ...flags) => {
    const monitors = [
      { type: 'expvar', host: 'a', port: 1 },
      { type, host: 'b', port: 1 },
    ];
    return cli(['check', ...flags, scratchFile({ logging: { level: 'error' }, monitors })]);
  };
  const results = await Promise.all([check('expvar', '--strict'), check('exvpar'), check('exvpar', '--strict')]);
  assert.deepEqual(
    results.map(({ code }) => code),
    [0, 0, 1],
  );
  assert.match(results[2].stderr, /Did you mean "expvar"[^]*has 1 warning, and --strict allows none/);
});
