import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { scratchDirectory, scratchFile } from '../support/files.ts';
import { cli, jsonLines, startCli, until } from '../support/processes.ts';
import { serve, servePayload } from '../support/servers.ts';

/** The type that a config gives each variable of a saved payload. */
async function typesUnder(config, payload) {
  const saved = scratchFile(payload, 'vars.json');
  const { stdout } = await cli(['scrape', '-c', scratchFile(config), saved, '--format', 'json']);
  const own = jsonLines(stdout).filter(({ metric }) => !metric.startsWith('expvar.'));
  return Object.fromEntries(own.map(({ metric, type }) => [metric, type]));
}

const sourceWith = (code) => dirname(scratchFile(`package main\nimport "expvar"\n${code}\n`, 'main.go'));

test('--source takes types and descriptions from the source, and guesses the rest', async () => {
  const source = sourceWith(`
// The calls that wait for \${HOME}.
var requests = expvar.NewInt("requests")
var depth = expvar.NewInt("depth")
var hits = expvar.NewMap("hits")
var pool = expvar.NewMap("pool")
func serve(path string) {
  requests.Add(1)
  defer requests.Add(-1)
  depth.Add(1)
  hits.Add(path, 1)
  pool.Add("200", 1)
  pool.Add("300", -1)
}`);
  const payload = { requests: 1, depth: 2, hits: { '/a': 1 }, pool: { 200: 1, 300: 2 }, errors: 3, idle: 4 };
  const { stdout, stderr } = await cli(['init', scratchFile(payload, 'vars.json'), '--source', source]);
  assert.equal(stderr, '');
  assert.deepEqual(await typesUnder(stdout, payload), {
    requests: 'gauge',
    depth: 'cumulative',
    hits: 'cumulative',
    'pool.200': 'cumulative',
    'pool.300': 'gauge',
    errors: 'cumulative',
    idle: 'gauge',
  });
  assert.match(stdout, /JSONPath: requests, .*description: .*The calls that wait for \$ \{HOME\}.* # main\.go:\d+\n/);
  assert.match(stdout, /JSONPath: hits\.\*, .* # main\.go:\d+\n/);
  assert.match(stdout, /JSONPath: errors, .* # a guess/);
  assert.match(stdout, /# The source gave the types of 5 of 7 numbers. The other types are guesses/);
});

test('every variable of a large source keeps its type', async () => {
  const names = Array.from({ length: 150 }, (_, index) => `size${index}x`);
  const source = sourceWith(names.map((name) => `func f${name}() { expvar.NewInt("${name}").Add(1) }`).join('\n'));
  const payload = Object.fromEntries(names.map((name) => [name, 1]));
  const { stdout } = await cli(['init', scratchFile(payload, 'vars.json'), '--source', source]);
  assert.deepEqual(Object.values(await typesUnder(stdout, payload)), Array(150).fill('cumulative'));
});

test('a value that is seen to fall is a gauge, whatever the source says', async (t) => {
  let level = 100;
  const service = await servePayload(t, () => ({ jobs: level-- }));
  const source = sourceWith('var jobs = expvar.NewInt("jobs")\nfunc work() { jobs.Add(1) }');
  const { stdout } = await cli(['init', service.url, '--source', source]);
  assert.deepEqual(await typesUnder(stdout, { jobs: 1 }), { jobs: 'gauge' });
});

test('init finds a count that resets when it is read', async (t) => {
  const sample = (isReread) => ({ events: isReread ? 0 : 40, codes: { 200: isReread ? 1 : 9 }, workers: 3 });
  const service = await servePayload(t, () => sample(service.requests.length % 2 === 0));
  const { metrics } = load((await cli(['init', service.url])).stdout).monitors[0];
  assert.deepEqual(Object.fromEntries(metrics.map(({ JSONPath, type }) => [JSONPath, type])), {
    'codes.*': 'delta',
    events: 'delta',
    '**': 'gauge',
  });
});

test('--watch sees a late fall, goes on after a failed sample, and stops at Ctrl-C', async (t) => {
  let requests = 0;
  const service = await serve(t, (_, response) => {
    if (++requests === 11) response.writeHead(503).end();
    else if (requests < 14) response.end(JSON.stringify({ sent: requests < 12 ? 9 : 2, errors_total: requests }));
  });
  const running = startCli(t, ['init', service.url, '--watch', '30s']);
  await until(() => requests === 14);
  const { code, stdout, stderr } = await running.stop('SIGINT');
  assert.equal(code, 0);
  assert.match(stderr, /^Watching for 30 s.*\nA sample failed: .*503.*\nTook a sample\. \d+ s left\.\n/);
  assert.match(stdout, /Written from 7 samples/);
  assert.deepEqual(await typesUnder(stdout, { sent: 1, errors_total: 1 }), {
    sent: 'gauge',
    errors_total: 'cumulative',
  });
});

test('--watch ends by itself', async (t) => {
  const service = await servePayload(t, { errors: 1 });
  const { code, stdout } = await cli(['init', service.url, '--watch', '3s']);
  assert.equal(code, 0);
  assert.match(stdout, /errors, type: cumulative/);
});

test('a wrong flag gets an error that names the fix', async () => {
  const saved = scratchFile({ errors: 1 }, 'vars.json');
  for (const [flags, message] of [
    [['--watch', '5'], /"5" is not a duration.*as in 30s or 5m/],
    [['--watch', '5m'], /--watch needs a running service/],
    [['--source', scratchDirectory()], /no Go (source|files)/i],
  ]) {
    const { code, stdout, stderr } = await cli(['init', saved, ...flags]);
    assert.notEqual(code, 0);
    assert.equal(stdout, '');
    assert.match(stderr, message);
  }
});

test('-c prints only the rules for what a config misses or leaves to its catch-all', async (t) => {
  const payload = { orders_total: 1, retries_total: 2, depth: 3, hits: { '/a': 4, '/b': 5 }, wait: { 1: 6, inf: 7 } };
  const { port } = await servePayload(t, payload);
  const own = [
    { JSONPath: 'orders_total', type: 'gauge' },
    { JSONPath: 'hits./a', type: 'cumulative' },
    { JSONPath: 'wait', type: 'histogram', buckets: 'separate' },
  ];
  const configWith = (rules) => {
    const metrics = [...own, ...rules, { JSONPath: '**', type: 'gauge', rest: true }];
    const other = { type: 'expvar', host: '127.0.0.1', port: 1 };
    return scratchFile({ monitors: [other, { ...other, port, metrics }] });
  };
  const added = load((await cli(['init', `127.0.0.1:${port}`, '-c', configWith([])])).stdout);
  assert.deepEqual(
    added.map(({ JSONPath, type, rest = false }) => `${JSONPath} ${type} ${rest}`),
    ['hits.* cumulative true', 'retries_total cumulative false', 'depth gauge false'],
  );
  const again = await cli(['init', `127.0.0.1:${port}`, '-c', configWith(added)]);
  assert.deepEqual([again.stdout, again.stderr], ['', 'The config lacks no rules.\n']);
});

test('-c leaves to a preset what init would leave to it', async () => {
  const saved = scratchFile(
    { 'a-for-broker-1.max': 1, 'a.75-percentile': 1, 'a.one-minute': 1, errors: 2 },
    'vars.json',
  );
  const config = scratchFile({ monitors: [{ type: 'expvar', host: '127.0.0.1', port: 1, presets: ['go-metrics'] }] });
  assert.deepEqual(load((await cli(['init', saved, '-c', config])).stdout), [
    { JSONPath: 'errors', type: 'cumulative' },
  ]);
});
