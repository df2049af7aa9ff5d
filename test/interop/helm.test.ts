// What the chart renders. kubernetes.test.ts installs it, and release/packages.test.ts starts its pod.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { version } from '../../src/runtime/version.ts';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { cli, launch } from '../support/processes.ts';
import { chart, everything, helm, render } from './chart.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');

test('the plain manifests are what the chart renders', async () => {
  const folder = scratchDirectory();
  const { code, stderr } = await launch(process.execPath, [join(root, 'scripts/manifests.js'), folder]).ended;
  assert.equal(code, 0, stderr);
  assert.deepEqual(readdirSync(folder).sort(), ['daemonset.yaml', 'rbac.yaml', 'statefulset.yaml']);
  for (const file of readdirSync(folder))
    assert.equal(read(root, 'deploy/kubernetes', file), read(folder, file), `${file} is stale. Run: npm run manifests`);
});

test("the chart passes Helm's lint, and the values that the manual shows fit it", async () => {
  await helm('lint', '--strict', chart);
  const [section] = /^### Helm$.*?^### Plain manifests$/ms.exec(read(root, 'docs/deploying.md'));
  const examples = [...section.matchAll(/```yaml\n# values.yaml\n([^`]*)```/g)];
  assert.ok(examples.length > 2);
  for (const [, values] of examples) await render(values);
});

for (const kind of ['DaemonSet', 'StatefulSet']) {
  test(`with every option, the ${kind}'s config is valid in its container's environment`, async () => {
    const { ConfigMap, pod } = await render({ ...everything, kind });
    const variables = Object.fromEntries(pod.spec.containers[0].env.map(({ name }) => [name, 'x']));
    const env = { KUBERNETES_SERVICE_HOST: 'unused.invalid', ...variables };
    const { code, stderr } = await cli(['check', scratchFile(ConfigMap.data['agent.yml'])], { env });
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    assert.equal('MY_NODE_NAME' in variables, kind === 'DaemonSet');
    assert.deepEqual(pod.spec.nodeSelector, { 'kubernetes.io/os': 'linux', pool: 'general' });
    assert.deepEqual(pod.spec.volumes.map(({ configMap, secret }) => configMap ?? secret).slice(1), [
      { name: 'shop', optional: true },
      { name: 'billing.v2', optional: true },
      { secretName: 'certificates' },
    ]);
  });
}

test("the shards know their number, and the exporters that push share a shard's volume", async () => {
  const exporters = [{ type: 'otlp' }, { type: 'signalfx', queue: { maxMegabytes: 10 } }, { type: 'console' }];
  const values = { kind: 'StatefulSet', statefulSet: { shards: 5 }, config: { exporters } };
  const { StatefulSet, pod, config } = await render(values);
  assert.deepEqual([StatefulSet.spec.replicas, pod.spec.containers[0].args.at(-1)], [5, 'auto/5']);
  const directory = '/var/lib/expvar-monitor';
  assert.deepEqual(
    config.exporters.map(({ queue }) => queue),
    [{ directory, maxMegabytes: 400 }, { directory, maxMegabytes: 10 }, undefined],
  );
});

test('the agent gets permissions only where its observers look', async () => {
  async function rolesFor(...observers) {
    const { objects, ServiceAccount } = await render({ config: { observers } });
    const roles = objects.filter(({ kind }) => kind.endsWith('Role'));
    assert.equal(ServiceAccount.automountServiceAccountToken, roles.length ? undefined : false);
    for (const { rules } of roles)
      assert.deepEqual(rules, [{ apiGroups: [''], resources: ['pods'], verbs: ['list', 'watch'] }]);
    return roles.map(({ kind, metadata }) => metadata.namespace ?? kind);
  }
  const pods = (namespace) => ({ type: 'k8s-api', namespace });
  assert.deepEqual(await rolesFor(pods('shop'), pods('shop'), pods('billing')), ['shop', 'billing']);
  assert.deepEqual(await rolesFor(pods('shop'), pods()), ['ClusterRole']);
  assert.deepEqual(await rolesFor(), []);
});

test('by default there is nothing optional', async () => {
  const kinds = (await render()).objects.map(({ kind }) => kind).sort();
  assert.deepEqual(kinds, ['ClusterRole', 'ClusterRoleBinding', 'ConfigMap', 'DaemonSet', 'ServiceAccount']);
});

test("the PodMonitor pulls from the config's prometheus exporter, or from one that the chart adds", async () => {
  for (const [exporters, port] of [
    [[], undefined],
    [[{ type: 'prometheus', port: 9000 }], 9000],
  ]) {
    const { PodMonitor, pod, config } = await render({ podMonitor: { enabled: true }, config: { exporters } });
    assert.deepEqual(config.exporters, [{ type: 'prometheus', host: '::', ...(port && { port }) }]);
    assert.deepEqual(pod.spec.containers[0].ports[1], { name: 'metrics', containerPort: port ?? 9464 });
    assert.deepEqual(PodMonitor.spec, {
      selector: { matchLabels: pod.metadata.labels },
      podMetricsEndpoints: [{ port: 'metrics', honorLabels: true }],
    });
  }
});

test('the PrometheusRule of the packaged chart holds the alerts of alerts.yml', async () => {
  const folder = scratchDirectory();
  await helm('package', chart, `--destination=${folder}`);
  const { PrometheusRule } = await render(everything, join(folder, `expvar-monitor-${version}.tgz`));
  assert.deepEqual(PrometheusRule.spec, load(read(root, 'deploy/alerts.yml')));
});

test('the NetworkPolicy admits only the peers that are listed', async () => {
  assert.deepEqual((await render({ networkPolicy: { enabled: true } })).NetworkPolicy.spec.ingress, []);
  assert.deepEqual((await render(everything)).NetworkPolicy.spec.ingress, [
    { from: everything.networkPolicy.metricsFrom, ports: [{ port: 'metrics' }] },
  ]);
});

test('values that cannot work are refused', async () => {
  for (const [values, message] of [
    [{ kind: 'Deployment' }, /kind/],
    [{ presetConfigMap: ['shop'] }, /presetConfigMap/],
    [{ presetConfigMaps: ['Shop'] }, /presetConfigMaps/],
    [{ statefulSet: { shards: 0 } }, /shards/],
    [{ config: { internalStatusPort: 0 } }, /internalStatusPort/],
    [{ podMonitor: { enabled: true }, networkPolicy: { enabled: true } }, /metricsFrom is empty/],
  ])
    await assert.rejects(render(values), message);
  await assert.rejects(helm('template', 'a'.repeat(40), chart), /Choose a shorter name/);
});
