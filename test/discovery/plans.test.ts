import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { parseConfig } from '../../src/config/load.ts';
import { configSchema } from '../../src/config/schema.ts';
import { discoveredPlans, staticPlans } from '../../src/discovery/plans.ts';
import { validateValue } from '../../src/options/validate.ts';
import { scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';
import { jsonLines, quickConfig, runAgent, statusOf, until } from '../support/processes.ts';
import { serve, servePayload } from '../support/servers.ts';
import { recordingLog } from '../support/targets.ts';

const ruled = (discoveryRule, options) => ({ type: 'expvar', discoveryRule, ...options });
const listing = (...servers) => [{ targets: servers.map(({ port }) => `127.0.0.1:${port}`), labels: { team: 'shop' } }];
const fileObserver = (file) => ({ type: 'file', files: [file], pollIntervalSeconds: 0.05 });

function plansOf(monitors, endpoints, log = recordingLog()) {
  const { config } = parseConfig('test', JSON.stringify({ observers: [{ type: 'host' }], monitors }));
  const filled = endpoints.map((endpoint) => ({ host: 'a', dimensions: {}, variables: {}, ...endpoint }));
  return discoveredPlans(config.monitors, config, {}, log)([{ options: config.observers[0], endpoints: filled }]).plans;
}

const instancesOf = (...args) => plansOf(...args).map(({ instance }) => instance);

test("an endpoint's port overrides the monitor's port, which is scraped once for endpoints without a port", () => {
  const endpoints = [{ port: 1 }, { port: 2 }, {}, { host: '::1' }];
  assert.deepEqual(instancesOf([ruled('true')], endpoints), ['a:1', 'a:2']);
  assert.deepEqual(instancesOf([ruled('true', { port: 2 })], endpoints), ['a:1', 'a:2', '[::1]:2']);
  assert.deepEqual(instancesOf([ruled('port'), ruled('"true"'), ruled('!nothing')], endpoints), []);
  const paths = [ruled('port == 1', { path: '/x' }), ruled('port == 1', { path: '/y' })];
  assert.deepEqual(instancesOf(paths, endpoints), ['a:1/x', 'a:1/y']);
});

test('mappings set options, and an invalid value skips only its endpoint', () => {
  const configEndpointMappings = { port: 'Get(labels, "port")', useHTTPS: 'port == 443' };
  const endpoints = [{ port: '9' }, { port: 'secret' }, {}].map((labels) => ({ port: 443, variables: { labels } }));
  const log = recordingLog();
  const plans = plansOf([ruled('true', { configEndpointMappings })], endpoints, log);
  assert.deepEqual(
    plans.map(({ monitor }) => `${monitor.port} ${monitor.useHTTPS}`),
    ['9 true', '443 true'],
  );
  assert.deepEqual(log.lines, [
    'WARN  endpoint a:443: is skipped: configEndpointMappings gives it no valid port. Check its value',
  ]);
});

test("endpoint dimensions override others unless disabled, and only the rule sees a command's arguments", () => {
  const endpoint = {
    port: 1,
    dimensions: { pid: '7' },
    variables: { command: 'app' },
    secrets: { command: 'app -k s' },
  };
  const options = { extraDimensions: { pid: 'own' }, extraDimensionsFromEndpoint: { run: 'command', none: 'unknown' } };
  const dimensions = (more) =>
    plansOf([ruled('command =~ "-k"', { ...options, ...more })], [endpoint])[0].monitor.extraDimensions;
  assert.deepEqual(dimensions(), { pid: '7', run: 'app' });
  assert.deepEqual(dimensions({ disableEndpointDimensions: true }), { pid: 'own', run: 'app' });
});

test('check reports invalid rules, unsupported observers and unknown variables', async () => {
  const check = (text) => cli(['check', scratchFile(text)]);
  const monitors = (rule) => `monitors:\n  - type: expvar\n    discoveryRule: ${rule}\n`;
  const bad = await check(
    `observers: [{type: host}]\n${monitors('port = 80')}    configEndpointMappings: {prot: port}`,
  );
  assert.match(bad.stderr, /agent.yml:4:20 {2}discoveryRule: at column 6 of the expression/);
  assert.match(bad.stderr, /agent.yml:5:\d+ {2}configEndpointMappings.prot: .*Did you mean "port"/);

  const other = await check(`observers: [{type: ecs}]\n${monitors('port == 80')}`);
  assert.match(other.stderr, /observers: has no observer that can find endpoints[^]*observer ecs/);

  const typo = await check(`observers: [{type: ecs}, {type: host}]\n${monitors('prot == 80')}`);
  assert.match(typo.stderr, /observer ecs[^]*no observer gives the variable prot.*Did you mean "port"/);
  assert.deepEqual([bad.code, other.code, typo.code], [1, 1, 0]);
});

test('targets follow changes to their file, and survive a broken file and a reload', async (t) => {
  const [a, b] = [await servePayload(t, {}), await servePayload(t, {})];
  const file = scratchFile(listing(a), 'targets.json');
  const config = {
    observers: [fileObserver(join(dirname(file), '*.json'))],
    monitors: [ruled('team == "shop"')],
    exporters: [{ type: 'console' }],
  };
  const agent = runAgent(t, config);
  const get = await statusOf(agent);
  const scrapes = (...servers) =>
    until(
      async () => `${await get('/debug/vars/targets?field={[*].instance}')}` === `${listing(...servers)[0].targets}`,
    );
  await until(() => /expvar\.up .* team=shop/.test(agent.stdout));

  for (const [content, problem] of [
    ['[{"targets": [', /targets.json:1:\d+ {2}not valid YAML/],
    ['', /is empty/],
  ]) {
    writeFileSync(file, content);
    await until(async () => problem.test((await get('/health')).components.discovery.detail));
    await scrapes(a);
  }
  writeFileSync(file, JSON.stringify(listing(a, b)));
  await scrapes(a, b);

  writeFileSync(agent.file, JSON.stringify(quickConfig({ ...config, observers: [fileObserver(file)] })));
  await until(() => /reloaded: targets 2/.test(agent.stderr));
  rmSync(file);
  await scrapes();
  assert.equal(new Set(a.requests.map(({ socket }) => socket)).size, 1);
});

test('the scrape command runs discovery once, and a discovered target cannot redirect elsewhere', async (t) => {
  const [good, elsewhere] = [await servePayload(t, {}), await servePayload(t, {})];
  const moved = await serve(t, (_, response) => response.writeHead(302, { location: elsewhere.url }).end());
  const observers = [fileObserver(scratchFile(listing(good, moved, elsewhere), 'targets.json'))];
  const file = scratchFile({ observers, monitors: [ruled(`port != ${elsewhere.port}`)] });
  const { stdout, stderr } = await cli(['scrape', '-c', file, '--format', 'json']);
  assert.deepEqual(
    jsonLines(stdout).flatMap(({ metric, value }) => (metric === 'expvar.up' ? value : [])),
    [1, 0],
  );
  assert.match(stderr, /redirects to another address/);
  assert.equal(elsewhere.requests.length, 0);
});

test('monitors that differ only in their query get distinct instances that do not reveal the query', () => {
  const paths = ['/stats?db=first', '/stats?db=second', '/stats', '/other?token=secret'];
  const config = validateValue(configSchema, {
    monitors: paths.map((path) => ({ type: 'expvar', host: 'a', port: 1, path })),
  });
  const [first, second, plain, other] = staticPlans(config.monitors, config).map(({ instance }) => instance);
  assert.match(first, /^a:1\/stats#[\da-f]{8}$/);
  assert.notEqual(second, first);
  assert.equal(plain, 'a:1/stats');
  assert.equal(other, 'a:1/other');
});
