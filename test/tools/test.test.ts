import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';

const saved = (payload) => scratchFile(JSON.stringify({ cmdline: ['shop'], ...payload }), 'payload.json');
const expectedOf = (payload) => readFileSync(`${payload}.expected`, 'utf8');

function testWith(metrics, ...args) {
  const connection = { host: '${HOST}', port: '${PORT}', bearerToken: { '#from': 'absent' }, caCertPath: 'absent.pem' };
  const config = scratchFile({
    globalDimensions: { cluster: '${CLUSTER}' },
    exporters: [{ type: 'otlp', endpoint: '${ENDPOINT}' }],
    monitors: [
      { type: 'expvar', name: 'search', metrics: 'broken' },
      { type: 'expvar', name: 'shop', ...connection, extraDimensions: { pod: '${POD}' }, metrics },
    ],
  });
  return cli(['test', '-c', config, '--monitor', 'shop', ...args]);
}

const rules = [
  { JSONPath: 'hits.*', type: 'cumulative', name: 'hits' },
  { JSONPath: 'hits.*', type: 'cumulative', name: 'all', without: ['hits'], fromZero: true },
  { JSONPath: 'wait', type: 'histogram', buckets: 'separate', unit: 'ms' },
];
const variables = { hits: { b: 2, 'a"\n': 1 }, wait: { 250: 3, inf: 1, sum: 900 } };

test('the expected file has the sorted series and their published values, and needs nothing from connections', async () => {
  const payload = saved(variables);
  assert.equal((await testWith(rules, '--update', payload)).code, 0);
  assert.equal(
    expectedOf(payload),
    String.raw`all cumulative 3
hits{hits="a\"\n"} cumulative 1
hits{hits="b"} cumulative 2
wait_bucket{le="+Inf"} histogram 4 ms
wait_bucket{le="250"} histogram 3 ms
wait_count histogram 4 ms
wait_sum histogram 900 ms
`,
  );
  await testWith(rules, '--update', '--naming', 'prometheus', payload);
  assert.equal(
    expectedOf(payload),
    String.raw`all_total 3
hits_total{hits="a\"\n"} 1
hits_total{hits="b"} 2
wait_seconds_bucket{le="+Inf"} 4
wait_seconds_bucket{le="0.25"} 3
wait_seconds_count 4
wait_seconds_sum 0.9
`,
  );
});

test('a difference is printed and fails, and so does a missing file, but line endings do not matter', async () => {
  const [payload, metrics] = [saved({ n: 1 }), [{ JSONPath: 'n', type: 'gauge' }]];
  const outcome = async () => testWith(metrics, payload).then(({ code, stdout }) => `${code} ${stdout}`);
  assert.match(await outcome(), /^1 FAIL[^]*is missing. Run the command with --update/);
  writeFileSync(`${payload}.expected`, 'n gauge 1\r\n');
  assert.match(await outcome(), /^0 ok/);
  writeFileSync(`${payload}.expected`, 'n gauge 2\n');
  assert.match(await outcome(), /^1 FAIL[^]*\n {2}- n gauge 2\n {2}\+ n gauge 1\n$/);
});

test('a rule fails if it finds nothing in any payload, and so does a preset', async () => {
  const [idle, busy, metrics] = [saved({}), saved({ errors: 1 }), [{ JSONPath: 'errors', type: 'cumulative' }]];
  const alone = await testWith(metrics, '--update', idle);
  assert.deepEqual(
    [alone.code, /JSONPath "errors" finds nothing: the payload has no key/.test(alone.stdout)],
    [1, true],
  );
  assert.equal((await testWith(metrics, '--update', idle, busy)).code, 0);
  assert.match(
    (await cli(['test', '--preset', 'kapacitor', '--update', idle])).stdout,
    /preset kapacitor finds nothing/,
  );
});

test('a config with several monitors needs a name, and a payload must be one', async () => {
  const config = scratchFile({ monitors: ['a', 'b'].map((name) => ({ type: 'expvar', name })) });
  const { code, stderr } = await cli(['test', '-c', config, saved({})]);
  assert.deepEqual([code, stderr], [2, 'error: the config has 2 monitors. Give --monitor with "a" or "b".\n']);
  assert.match(
    (await testWith([], scratchFile('<html>'), 'absent.json')).stdout,
    /the response is HTML[^]*absent.json is not a file/,
  );
});

test('a variable is needed if a filter may read its dimension', async () => {
  const monitor = {
    type: 'expvar',
    extraDimensions: { env: '${STAGE}' },
    datapointsToExclude: [{ dimensions: { env: 'prod' } }],
  };
  const { code, stderr } = await cli(['test', '--update', '-c', scratchFile({ monitors: [monitor] }), saved({})]);
  assert.deepEqual([code, /needs the environment variable STAGE/.test(stderr)], [1, true]);
});
