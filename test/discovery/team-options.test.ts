import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configSchema, stagesOf } from '../../src/config/schema.ts';
import { discoveredPlans } from '../../src/discovery/plans.ts';
import { Body } from '../../src/http/body.ts';
import { createTarget } from '../../src/targets/target.ts';
import { scratchFile } from '../support/files.ts';
import { cli, runAgent, statusOf, until } from '../support/processes.ts';
import { servePayload } from '../support/servers.ts';
import { recordingLog } from '../support/targets.ts';

const mapped = ['metrics', 'presets', 'serviceName', 'instance'].map((name) => [name, `Get(labels, "__${name}")`]);
const monitor = { type: 'expvar', discoveryRule: 'has_port', configEndpointMappings: Object.fromEntries(mapped) };

function planWith(values, options) {
  const config = configSchema.parse({ observers: [{ type: 'host' }], monitors: [{ ...monitor, ...options }] });
  const fleet = { ...stagesOf(config).fleet, filePresets: new Map([['shop', { name: 'shop', rules: [] }]]) };
  const labels = Object.fromEntries(Object.entries(values).map(([name, text]) => [`__${name}`, text]));
  const observer = { options: {}, endpoints: [{ host: 'a', port: 1, dimensions: {}, variables: { labels } }] };
  return discoveredPlans(config.monitors, fleet, { SECRET: 'swordfish' }, recordingLog())([observer]).plans[0];
}

async function scraped(plan, payload) {
  const fetcher = { url: 'a', fetch: async () => Body.of(Buffer.from(JSON.stringify(payload))), close() {} };
  const target = createTarget(plan, recordingLog(), { fetcher });
  await target.scrape();
  return target.status;
}

const keys = (count, length = 0) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`.padEnd(length, 'a'), n]));
const repeated = (count, rule) =>
  JSON.stringify(Array.from({ length: count }, (_, n) => ({ type: 'gauge', name: `n${n}`, ...rule })));

test('an endpoint can give its rules, presets, service name and instance, and nothing in them is expanded', () => {
  const metrics = '- {JSONPath: a, type: gauge, description: "${SECRET}"}';
  const { monitor, instance, problem } = planWith({
    metrics,
    presets: '[shop, vitess]',
    serviceName: 'orders',
    instance: 'o-1',
  });
  assert.deepEqual(
    [monitor.metrics[0].description, monitor.presets, monitor.serviceName, instance, problem],
    ['${SECRET}', [{ name: 'shop', rules: [] }, 'vitess'], 'orders', 'o-1', undefined],
  );
  assert.deepEqual(planWith({ presets: 'vitess' }).monitor.presets, ['vitess']);
});

const bomb = [
  '- &a [x, x, x, x, x, x, x, x, x]',
  ...[...'bcdef'].map((name, n) => `- &${name} [${Array(9).fill(`*${'abcde'[n]}`)}]`),
];

for (const [what, values, expected] of [
  ['a wrong type', { metrics: '- {JSONPath: a, type: guage}' }, /metrics:1:23 .*"guage" is not a metric type/],
  ['#from', { metrics: '{"#from": /etc/passwd}' }, /the text is a map/],
  ['a path as a preset', { presets: '/etc/passwd' }, /"\/etc\/passwd" is not a preset/],
  ['too much text', { metrics: `#${'x'.repeat(70_000)}` }, /over the limit of 64 KB/],
  ['too many aliases', { metrics: bomb.join('\n') }, /once its aliases and repeats are expanded/],
  [
    'too many repeats',
    { metrics: repeated(9, { JSONPath: '(abcd){1000}' }) },
    /once its aliases and repeats are expanded/,
  ],
  ['a wide range that ignores case', { metrics: repeated(1, { JSONPath: '(?i)[B-\u{1E940}]' }) }, /ignores case/],
  ['many Unicode classes', { metrics: repeated(70, { JSONPath: '\\\\pL' }) }, /repeats are expanded/],
  ['too many rules', { metrics: repeated(201, { JSONPath: 'a' }) }, /over 200 rules/],
  ['a long text', { metrics: repeated(1, { JSONPath: 'a'.repeat(1025) }) }, /over 1024 characters/],
  ['deep nesting', { metrics: '['.repeat(60_000) }, /not valid YAML/],
  ['a long name', { serviceName: 'x'.repeat(257) }, /1 to 256 characters/],
]) {
  test(`an endpoint with ${what} keeps the monitor's own options`, () => {
    const { monitor, problem } = planWith(values, { metrics: [{ JSONPath: 'own', type: 'gauge' }] });
    assert.match(problem, expected);
    assert.deepEqual(
      [monitor.metrics[0].JSONPath, monitor.presets, monitor.serviceName],
      ['own', undefined, undefined],
    );
  });
}

test("an endpoint's rules may fill maxSamples, and no more", async () => {
  const plan = planWith({ metrics: repeated(1, { JSONPath: 'm.^k' }) }, { maxSamples: 20_000 });
  const { state, samples, dropped } = await scraped(plan, { m: keys(30_000) });
  assert.deepEqual([state, samples, dropped], ['up', 20_000, 10_000]);
});

test("an endpoint's rules that need too much work fail its scrape", async () => {
  for (const [metrics, m] of [
    [repeated(200, { JSONPath: 'm.*', without: ['m'], type: 'cumulative' }), keys(2000)],
    [repeated(1, { JSONPath: 'm.(a?){900}b' }), keys(1, 100_000)],
    [repeated(1, { JSONPath: 'a', dimensions: [{ name: 'd', valuePath: 'm.(a?){90}b' }] }), keys(300, 100)],
  ]) {
    assert.match((await scraped(planWith({ metrics }), { a: 1, m })).lastError, /rules need too much work/);
  }
});

test('status says why the rules of one endpoint are not used, and its neighbour keeps its own', async (t) => {
  const groups = [];
  for (const type of ['gauge', 'guage']) {
    const { port } = await servePayload(t, { a: 1 });
    groups.push({ targets: [`127.0.0.1:${port}`], labels: { __metrics: `[{JSONPath: a, type: ${type}}]` } });
  }
  const observers = [{ type: 'file', files: [scratchFile(groups)] }];
  const agent = runAgent(t, { observers, monitors: [monitor], exporters: [{ type: 'console' }] });
  const status = await statusOf(agent);
  await until(
    async () => (await status('/debug/vars/targets')).map(({ state, samples }) => state + samples).join() === 'up1,up0',
  );
  assert.match((await cli(['status', String(status.port)])).stdout, /value for metrics is not used: .*"guage"/);
});
