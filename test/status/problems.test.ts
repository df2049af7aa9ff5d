import assert from 'node:assert/strict';
import { readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchDirectory, scratchFile } from '../support/files.ts';
import { cli, monitorOf, reloadAgent, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, servePayload, serveSink } from '../support/servers.ts';

test('each quiet failure shows in a metric and in status, until it is mended', async (t) => {
  const [service, port, closed] = [await servePayload(t, { m: [1, 2, 3] }), await freePort(), await freePort()];
  const [targets, preset] = [scratchFile('[{', 'targets.json'), scratchFile('- {JSONPath: m}', 'team.yml')];
  const address = { type: 'expvar', host: '127.0.0.1', port: service.port };
  const configWith = (...monitors) => ({
    intervalSeconds: 0.1,
    presetFiles: [preset],
    observers: [{ type: 'file', files: [targets] }],
    exporters: [{ type: 'prometheus', port }],
    monitors: [{ type: 'expvar', discoveryRule: 'has_port', configEndpointMappings: { port: '"x"' } }, ...monitors],
  });
  const agent = runAgent(
    t,
    configWith(
      { ...address, name: 'cut', maxSamples: 1, metrics: [{ JSONPath: 'm', type: 'gauge' }] },
      { ...address, name: 'typo', metrics: [{ JSONPath: 'n', type: 'gauge' }] },
      { ...address, port: closed },
    ),
  );
  const status = await statusOf(agent);
  async function shows(...patterns) {
    const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    await until(async () => await metrics().then((text) => patterns.every((pattern) => pattern.test(text))));
    const problems = await status('/debug/vars/problems');
    assert.ok(problems.every(({ cause, fix }) => cause && fix));
    return problems.map(({ subject }) => subject.replace(/ .*/, ''));
  }
  const gauge = (name, value, labels = '') => new RegExp(`^expvar_${name}\\{.*${labels}.*\\} ${value}$`, 'm');

  const broken = [gauge('config_valid', 0), gauge('observer_up', 0, 'observer="file"'), gauge('targets', 3)];
  const ofTargets = [gauge('scrape_dropped', 2), gauge('rule_unmatched', 1, 'monitor="typo"'), gauge('up', 0)];
  assert.deepEqual([...new Set(await shows(...broken, ...ofTargets))], ['preset', 'observer', 'target']);
  const { stdout } = await cli(['status', status.url]);
  assert.match(
    stdout,
    /^PROBLEMS\npreset team: .*team\.yml.*\n {2}Correct or add[^]*targets\.json[^]*Raise maxSamples/,
  );

  writeFileSync(preset, '- {JSONPath: m, type: gauge}');
  writeFileSync(targets, '[{"targets": ["127.0.0.1:1"]}]');
  await reloadAgent(agent, configWith());
  await shows(gauge('config_valid', 1), gauge('observer_up', 1), gauge('targets', 0));
  await until(async () => (await shows()).join() === 'endpoint');

  writeFileSync(targets, '[]');
  await reloadAgent(agent, { ...configWith(), bogus: 1 });
  await until(async () => (await shows(gauge('config_valid', 0))).join() === 'config');
});

test('a series that an earlier monitor displaces is a problem, but shared memstats are not', async (t) => {
  const [service, port] = [await servePayload(t, { a: 1, b: 2, memstats: { Alloc: 1 } }), await freePort()];
  const monitor = (JSONPath, name) =>
    monitorOf(service, { name: JSONPath, metrics: [{ JSONPath, name, type: 'gauge' }] });
  const configWith = (name) => ({
    exporters: [{ type: 'prometheus', port }],
    monitors: [monitor('a', 'n'), monitor('b', name)],
  });
  const agent = runAgent(t, configWith('n'));
  const status = await statusOf(agent);
  async function causesOnceShown(metric) {
    await until(async () => (await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).includes(`\n${metric}{`));
    return (await status('/debug/vars/problems')).map(({ subject, cause }) => `${subject}: ${cause}`).join();
  }
  await until(async () => /^target b .*its metric "n" is not sent/.test(await causesOnceShown('n')));
  await reloadAgent(agent, configWith('m'));
  assert.equal(await causesOnceShown('m'), '');
});

test('a queue that cannot be written is a problem until it can be written again', async (t) => {
  const [directory, sink] = [scratchDirectory(), await serveSink(t, () => ({ status: 503 }))];
  const exporters = [{ type: 'otlp', endpoint: sink.url, queue: { directory } }];
  const status = await statusOf(runAgent(t, { monitors: [monitorOf({ port: 1 })], exporters }));
  const problem = async () => (await status('/debug/vars/problems')).find(({ subject }) => subject === 'queue otlp');
  await until(() => readdirSync(join(directory, 'otlp')).length > 0);
  assert.equal(await problem(), undefined);
  renameSync(join(directory, 'otlp'), join(directory, 'moved'));
  assert.match((await until(problem)).cause, /^cannot write to .*otlp/);
  renameSync(join(directory, 'moved'), join(directory, 'otlp'));
  await until(async () => !(await problem()));
});
