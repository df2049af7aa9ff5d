import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { parseConfig } from '../../../src/config/load.ts';
import { endpointsOf } from '../../../src/discovery/kubernetes/pods.ts';
import { discoveredPlans } from '../../../src/discovery/plans.ts';
import { fixture } from '../../support/files.ts';
import { pod } from '../../support/kubernetes.ts';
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
