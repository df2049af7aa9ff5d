import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { partsOf } from '../../../src/cli/convert/address.ts';
import { parseConfig } from '../../../src/config/load.ts';
import { endpointsOf } from '../../../src/discovery/kubernetes/pods.ts';
import { discoveredPlans } from '../../../src/discovery/plans.ts';
import { fixture, scratchFile } from '../../support/files.ts';
import { pod } from '../../support/kubernetes.ts';
import { cli, jsonLines, quickConfig, runAgent, until } from '../../support/processes.ts';
import { servePayload, serveSink } from '../../support/servers.ts';
import { recordingLog } from '../../support/targets.ts';

const cwd = fixture('convert');
const textOf = (name) => readFileSync(fixture(`convert/${name}.yml`), 'utf8');
const env = { SPLUNK_ACCESS_TOKEN: 'secret', FILE_RUN_KEY: 'secret', ORDERS_PASSWORD: 'secret', ZONE: 'eu' };

for (const kind of ['collector', 'datadog']) {
  test(`a ${kind} file becomes a valid config, with a line for all that is left, and no secret`, async () => {
    const { code, stdout, stderr } = await cli(['convert', `${kind}.yml`], { cwd, env });
    if (process.env.UPDATE) writeFileSync(fixture(`convert/${kind}.agent.yml`), stdout);
    assert.deepEqual([code, stdout], [0, textOf(`${kind}.agent`)]);
    assert.deepEqual(stderr.trim().split('\n'), stdout.match(/(?<=^# )\w+\.yml:.*/gm));
    assert.equal((await cli(['check', `${kind}.agent.yml`], { cwd, env })).code, 0);
    assert.equal((await cli(['convert', `${kind}.yml`], { cwd })).code, 0);
  });

  test(`a ${kind} file converts inside a ConfigMap, and check and run point to convert`, async () => {
    const head = 'kind: Service\n---\nkind: ConfigMap\ndata:\n  other: text\n  relay: |\n';
    const wrapped = scratchFile(head + textOf(kind).replace(/^(?=.)/gm, '    '));
    const { stdout } = await cli(['convert', wrapped]);
    const lines = (text) => text.match(/(?<=\.yml:)\d+/g).map(Number);
    assert.deepEqual(load(stdout), load(textOf(`${kind}.agent`)));
    assert.deepEqual(
      lines(stdout),
      lines(textOf(`${kind}.agent`)).map((line) => line + 6),
    );
    assert.match((await cli(['check', wrapped])).stderr, /is a Kubernetes ConfigMap.* expvar-monitor convert /);
    const { code, stderr } = await cli(['run', '-c', `${kind}.yml`], { cwd });
    assert.match(`${code} ${stderr}`, new RegExp(`^1 .*${kind}.* expvar-monitor convert ${kind}.yml`, 'i'));
  });
}

test("Datadog's rules give its names and tags", async () => {
  const input = JSON.stringify({
    cmdline: ['orders'],
    memstats: { HeapAlloc: 1, PauseTotalNs: 2, StackSys: 3 },
    'dogstatsd-udp': { PacketReadingErrors: '4' },
    routes: { get_a: { Count: 5 }, forget_b: { Count: 6 } },
    queues: [{ HTTP2Conns: 7 }],
  });
  const { stdout } = await cli(['scrape', '-c', 'datadog.agent.yml', '-', '--format', 'json'], { cwd, env, input });
  const samples = jsonLines(stdout).filter(({ metric }) => !/^expvar\.|gc_pause$/.test(metric));
  assert.deepEqual(
    samples.map(({ metric, value, dimensions }) => [metric, value, dimensions.path]),
    [
      ['orders_app.memstats.heap_alloc', 1, undefined],
      ['orders_app.memstats.pause_total_ns', 2, undefined],
      ['go.gc.pause', 2, 'memstats.PauseTotalNs'],
      ['orders_app.dogstatsd_udp.packet_reading_errors', 4, undefined],
      ['orders.requests', 5, 'routes.get_a.Count'],
      ['orders_app.queues.0.http2_conns', 7, undefined],
    ],
  );
  const tags = {
    service: 'shop',
    env: 'prod',
    zone: 'eu',
    canary: 'true',
    expvar_url: 'http://localhost:8080/debug/vars',
  };
  assert.deepEqual({ ...samples[0].dimensions, host: undefined }, { ...tags, host: undefined });
});

test("a smartagent receiver's series reach SignalFx as they did", async (t) => {
  const [service, sink] = [await servePayload(t, { sessions: { userID: 3 } }), await serveSink(t)];
  const { monitors, exporters } = load(textOf('collector.agent'));
  const config = {
    monitors: [{ ...monitors[0], host: service.host, port: service.port }],
    exporters: [{ ...exporters[0], ingestUrl: sink.url }],
  };
  runAgent(t, quickConfig(config), { env });
  const { gauge } = JSON.parse((await until(() => sink.taken[0])).body);
  const { metric, dimensions } = gauge.find(({ value }) => value === 3);
  assert.deepEqual([metric, dimensions], ['sessions.id', { team: 'shop', 'system.type': 'expvar', host: 'web-1' }]);
});

test("receiver_creator's rules find the same endpoints, and configure them alike", () => {
  const { config } = parseConfig('agent.yml', textOf('collector.agent'), { env });
  const pods = [
    pod('a', { ip: '10.0.0.1', annotations: { 'expvar/scrape': 'true', 'expvar/port': '9000' } }),
    pod('b', { ip: '10.0.0.2', annotations: { 'expvar/scrape': 'true' }, labels: {} }),
    pod('orders-1', { ip: '10.0.0.3', port: 6060 }),
  ];
  const observer = { options: { type: 'k8s-api' }, endpoints: pods.flatMap((one) => endpointsOf(one, [])) };
  const plans = discoveredPlans(config.monitors, config, {}, recordingLog())([observer]);
  const podOf = (name) => ({ 'k8s.pod.name': name, 'k8s.pod.uid': `uid-${name}`, 'k8s.namespace.name': 'shop' });
  assert.deepEqual(
    plans.map(({ monitor: { host, port, path, extraDimensions } }) => [`${host}:${port}${path}`, extraDimensions]),
    [
      ['10.0.0.1:9000/debug/vars', { ...podOf('a'), app: 'orders', 'system.type': 'expvar' }],
      ['10.0.0.3:6060/vars', { ...podOf('orders-1'), 'service.name': 'shop-orders' }],
    ],
  );
});

test('a file with nothing to convert says why', async () => {
  for (const [text, expected] of [
    ['monitors: []', /is none of .* needs no converting/],
    ['receivers: {expvar: {}}\nservice: {}', /:1:13 +expvar is left out: it is in no pipeline/],
    ['init_config:\n  service:\u00a0a\ninstances: [{expvar_url: "a:1"}]', /:1:1 +init_config: is not a map/],
    ['instances:\n  - tags: [a]', /:2:5 +expvar_url: is missing/],
  ]) {
    const { code, stdout, stderr } = await cli(['convert', scratchFile(text)]);
    assert.deepEqual([code, stdout], [1, '']);
    assert.match(stderr, expected);
  }
});

test('an address comes apart around its variables and expressions', () => {
  const piece = (...texts) => fc.constantFrom(...texts, '${env:X:-a/b}', '`a ? b : "c/d"`');
  const parts = fc.record({
    host: piece('a.b', '[::1]'),
    port: piece('80'),
    path: piece('x?y').map((end) => `/${end}`),
  });
  const property = fc.property(parts, ({ host, port, path }) => {
    const found = partsOf(`https://${host}:${port}${path}`);
    assert.deepEqual([found.scheme, found.host, found.port, found.path], ['https', host, port, path]);
  });
  fc.assert(property, { seed: 1 });
});
