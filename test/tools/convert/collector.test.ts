import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { parseConfig } from '../../../src/config/load.ts';
import { endpointsOf } from '../../../src/discovery/kubernetes/pods.ts';
import { discoveredPlans } from '../../../src/discovery/plans.ts';
import { fixture, scratchFile } from '../../support/files.ts';
import { pod } from '../../support/kubernetes.ts';
import { cli } from '../../support/commands.ts';
import { quickConfig, runAgent, until } from '../../support/processes.ts';
import { servePayload, serveSink } from '../../support/servers.ts';
import { recordingLog } from '../../support/targets.ts';

const textOf = (name) => readFileSync(fixture(`convert/${name}.yml`), 'utf8');
const env = { SPLUNK_ACCESS_TOKEN: 'secret', FILE_RUN_KEY: 'secret', ORDERS_PASSWORD: 'secret', ZONE: 'eu' };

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
  const { plans } = discoveredPlans(config.monitors, config, {}, recordingLog())([observer]);
  const podOf = (name) => ({ 'k8s.pod.name': name, 'k8s.pod.uid': `uid-${name}`, 'k8s.namespace.name': 'shop' });
  const [{ name, image }] = pods[2].spec.containers;
  const id = pods[2].status.containerStatuses[0].containerID.split('://')[1];
  const container = { 'k8s.container.name': name, 'container.id': id, 'container.image.name': image };
  assert.deepEqual(
    plans.map(({ monitor: { host, port, path, extraDimensions } }) => [`${host}:${port}${path}`, extraDimensions]),
    [
      ['10.0.0.1:9000/debug/vars', { ...podOf('a'), app: 'orders', 'system.type': 'expvar' }],
      ['10.0.0.3:6060/vars', { ...podOf('orders-1'), ...container, 'service.name': 'shop-orders' }],
    ],
  );
});

async function converted(config) {
  const { code, stdout, stderr } = await cli(['convert', scratchFile(config)]);
  assert.equal(code, 0, stderr);
  return { config: load(stdout), text: stdout, notes: stderr };
}

const backEnd = (name) => ({ endpoint: `http://127.0.0.1:1/${name}` });

/** One pipeline that lists every receiver and exporter. */
const withPipeline = (parts, pipeline) => ({
  exporters: { otlphttp: backEnd('own') },
  ...parts,
  service: {
    pipelines: {
      metrics: {
        receivers: Object.keys(parts.receivers),
        exporters: Object.keys(parts.exporters ?? { otlphttp: 1 }),
        ...pipeline,
      },
    },
  },
});

for (const [id, connector, exporters, note] of [
  ['forward', {}, ['otlphttp/a', 'otlphttp/b'], undefined],
  [
    'routing/tenants',
    { default_pipelines: ['metrics/b'], table: [{ condition: 'true', pipelines: ['metrics/a'] }] },
    ['otlphttp/b'],
    'now leads to metrics/b, and not to metrics/a. Its table is not evaluated',
  ],
  [
    'routing',
    { table: [{ condition: 'true', pipelines: ['metrics/a', 'metrics/b'] }] },
    ['local'],
    'now leads to no pipeline, and not to metrics/a, metrics/b',
  ],
  [
    'failover',
    { priority_levels: [['metrics/b'], ['metrics/a']] },
    ['otlphttp/b'],
    'now leads to metrics/b, and not to metrics/a',
  ],
  ['roundrobin', {}, ['otlphttp/a'], 'now leads to metrics/a, and not to metrics/b'],
  ['count', {}, ['local'], 'is left out: it is a connector that the agent lacks'],
]) {
  test(`the connector ${id} leads to ${exporters.join(' and ')}`, async () => {
    const branch = (name) => ({ receivers: [id], exporters: [`otlphttp/${name}`] });
    const { config, notes } = await converted({
      receivers: { expvar: {} },
      connectors: { [id]: connector },
      exporters: { 'otlphttp/a': backEnd('a'), 'otlphttp/b': backEnd('b') },
      service: {
        pipelines: {
          metrics: { receivers: ['expvar'], exporters: [id] },
          'metrics/a': branch('a'),
          'metrics/b': branch('b'),
        },
      },
    });
    assert.deepEqual(config.monitors[0].exporters, exporters);
    assert.deepEqual(
      config.exporters.map(({ name }) => name),
      exporters,
    );
    assert.ok(note ? notes.includes(`${id} ${note}`) : !notes.includes(id), notes);
  });
}

test('an unknown key becomes a note wherever the metrics pass, and nowhere else', async () => {
  const { notes } = await converted({
    extensions: { docker_observer: { in_observer: 1 }, host_observer: { unused: 1 }, pprof: { unused: 1 } },
    receivers: {
      expvar: { in_receiver: 1, tls: { in_tls: 1 } },
      redis: { unused: 1 },
      jaeger: { unused: 1 },
      'receiver_creator/others': { watch_observers: ['host_observer'], receivers: { nginx: { unused: 1 } } },
      receiver_creator: {
        in_creator: 1,
        watch_observers: ['docker_observer'],
        receivers: { expvar: { rule: 'type == "container"', in_template: 1 }, mysql: { unused: 1 } },
      },
    },
    processors: { batch: { unused: 1 }, filter: { unused: 1 } },
    connectors: { forward: { in_connector: 1 }, count: { unused: 1 } },
    exporters: { otlphttp: { ...backEnd('own'), in_exporter: 1 }, kafka: { unused: 1 } },
    service: {
      in_service: 1,
      telemetry: { unused: 1 },
      pipelines: {
        traces: { receivers: ['jaeger'], processors: ['filter'], exporters: ['kafka'] },
        'metrics/others': { receivers: ['redis', 'receiver_creator/others'], exporters: ['kafka', 'count'], unused: 1 },
        metrics: {
          receivers: ['expvar', 'receiver_creator'],
          processors: ['batch'],
          exporters: ['forward'],
          in_pipeline: 1,
        },
        'metrics/out': { receivers: ['forward'], exporters: ['otlphttp'] },
      },
    },
  });
  assert.deepEqual(notes.match(/\S+(?= is left out)/g).sort(), [
    'in_connector',
    'in_creator',
    'in_exporter',
    'in_observer',
    'in_pipeline',
    'in_receiver',
    'in_service',
    'in_template',
    'in_tls',
  ]);
  assert.match(notes, /stay in the Collector: redis, receiver_creator\/others\.\n/);
  assert.doesNotMatch(notes, /unused|jaeger|kafka|batch|filter is|pprof/);
});

test('a processor that a Helm chart defines elsewhere still gets its note', async () => {
  const { notes } = await converted(withPipeline({ receivers: { expvar: {} } }, { processors: ['filter/noise'] }));
  assert.match(notes, /filter\/noise is left out: it has its counterpart in datapointsToExclude/);
});

test('receiver_creators that watched different observers are told that they now share them', async () => {
  const creator = (observer) => ({ watch_observers: [observer], receivers: { expvar: { rule: 'type == "port"' } } });
  const { notes } = await converted(
    withPipeline({
      extensions: { 'k8s_observer/a': { namespaces: ['a'] }, 'k8s_observer/b': { namespaces: ['b'] } },
      receivers: { 'receiver_creator/a': creator('k8s_observer/a'), 'receiver_creator/b': creator('k8s_observer/b') },
    }),
  );
  assert.deepEqual(notes.match(/\S+(?= now sees the other)/g), ['receiver_creator/a', 'receiver_creator/b']);
});

const smartAgent = (...metrics) => ({ smartagent: { type: 'expvar', endpoint: '127.0.0.1:1', metrics } });

test('keys of digits and keys under a pattern keep their old names', async () => {
  const rules = ['http.200', 'by.\\.*', 'v.1'].map((JSONPath) => ({ JSONPath, type: 'gauge' }));
  const { text } = await converted(withPipeline({ receivers: smartAgent(...rules) }));
  const payload = scratchFile({ http: { 200: 5 }, by: { userID: 6 }, v: [0, 7] }, 'payload.json');
  const { stdout } = await cli(['scrape', '-c', scratchFile(text), payload, '--format', 'json']);
  assert.deepEqual(stdout.match(/(?<="metric":")(?!expvar)[^"]+/g), ['http', 'by.id', 'v']);
});

test("the notes give the old and the new Prometheus names of a smartagent receiver's metrics", async () => {
  const receivers = smartAgent({ JSONPath: 'totalHits', type: 'cumulative' }, { JSONPath: 'depth', type: 'gauge' });
  const { notes } = await converted(
    withPipeline({ receivers, exporters: { prometheus: { endpoint: '127.0.0.1:8889' } } }),
  );
  assert.match(notes, /served memstats_heap_alloc, which is now memstats_heap_alloc_bytes\./);
  assert.match(notes, /served memstats_most_recent_gc_pause_ns, which is now \w+_seconds, in seconds/);
  assert.match(notes, /served hits_total, which is now total_hits_total\./);
  assert.doesNotMatch(notes, /depth|served memstats_(mallocs|last_gc)/);
});

test("a variable as the prometheus exporter's endpoint becomes a host and a port", async () => {
  const exporters = { prometheus: { endpoint: '${env:PROM}' } };
  const { config } = await converted(withPipeline({ receivers: { expvar: {} }, exporters }));
  assert.deepEqual(config.exporters, [
    { type: 'prometheus', name: 'prometheus', host: '${PROM_HOST}', port: '${PROM_PORT}' },
  ]);
});

test('a host that only one of two pipelines added gets a note', async () => {
  const config = withPipeline({ receivers: { expvar: {} } }, { processors: ['resourcedetection'] });
  config.service.pipelines['metrics/plain'] = { receivers: ['expvar'], exporters: ['otlphttp'] };
  assert.match((await converted(config)).notes, /now has the dimension host in all its exporters/);
});
