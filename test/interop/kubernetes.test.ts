// A real API server, with no nodes. Pods are given their status by hand, as a kubelet would.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { load, loadAll } from 'js-yaml';
import { Agent, fetch } from 'undici';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { pod } from '../support/kubernetes.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { background, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serverTls, serveSink, tlsFile } from '../support/servers.ts';
import { chart, everything, helm, render } from './chart.ts';
import { startServer, startService } from './real.ts';

const folder = join(root, 'deploy/kubernetes');
const manifests = readdirSync(folder).flatMap((name) => loadAll(readFileSync(join(folder, name), 'utf8')));
const released = loadAll(readFileSync(join(root, 'test/interop/manifests-0.2.0.yaml'), 'utf8'));

async function startCluster(t) {
  const [etcd, peers] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const etcdFlags = `--data-dir=${scratchDirectory()} --listen-client-urls=${etcd} --advertise-client-urls=${etcd} --listen-peer-urls=${peers}`;
  await startServer(t, 'etcd', etcdFlags.split(' '), `${etcd}/health`);
  const port = await freePort();
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const key = scratchFile(privateKey.export({ type: 'pkcs1', format: 'pem' }), 'key.pem');
  const flags = `--etcd-servers=${etcd} --bind-address=127.0.0.1 --advertise-address=127.0.0.1 --secure-port=${port}
    --endpoint-reconciler-type=none --authorization-mode=RBAC --token-auth-file=${scratchFile('admin,admin,1,system:masters', 'tokens')}
    --tls-cert-file=${tlsFile('server')} --tls-private-key-file=${tlsFile('server-key')} --cert-dir=${scratchDirectory()}
    --service-account-key-file=${key} --service-account-signing-key-file=${key} --service-account-issuer=https://localhost
    --service-cluster-ip-range=10.0.0.0/24 --disable-admission-plugins=ServiceAccount`.split(/\s+/);
  const dispatcher = new Agent({ connect: { ca: serverTls.ca } });
  t.after(() => dispatcher.destroy());

  async function ask(method, path, body) {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { authorization: 'Bearer admin', 'content-type': type };
    const response = await fetch(`https://localhost:${port}${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
      dispatcher,
    });
    const text = await response.text();
    assert.ok(response.ok, text);
    assert.equal(response.headers.get('warning'), null);
    return text.startsWith('{') ? JSON.parse(text) : text;
  }
  async function start() {
    const server = background(t, 'kube-apiserver', flags);
    const died = server.ended.then(({ stderr }) => Promise.reject(new Error(stderr.slice(-2000))));
    await Promise.race([until(() => ask('GET', '/readyz'), 120_000), died]);
    return server;
  }
  const create = (object) => ask('POST', `${listOf(object)}?fieldValidation=Strict`, { apiVersion: 'v1', ...object });
  return { port, ask, create, start, server: await start() };
}

function listOf({ apiVersion = 'v1', kind, metadata }) {
  const scope = /^(Cluster|Namespace|Custom)/.test(kind) ? '' : `/namespaces/${metadata.namespace ?? 'shop'}`;
  return `/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}${scope}/${kind.toLowerCase().replace(/y$/, 'ie')}s`;
}
const pathOf = (object) => `${listOf(object)}/${object.metadata.name}`;

// The tests share one cluster, because it is slow to start.
const { port, ask, create, start, server } = await startCluster({ after });
for (const name of ['monitoring', 'shop']) await create({ kind: 'Namespace', metadata: { name } });

const kubeconfig = scratchFile({
  clusters: [
    { name: 'test', cluster: { server: `https://localhost:${port}`, 'certificate-authority': tlsFile('ca') } },
  ],
  users: [{ name: 'test', user: { token: 'admin' } }],
  contexts: [{ name: 'test', context: { cluster: 'test', user: 'test', namespace: 'monitoring' } }],
  'current-context': 'test',
});
const install = (values, ...flags) =>
  helm(
    'upgrade',
    '--install',
    'expvar-monitor',
    chart,
    '-f',
    scratchFile(values),
    '--kubeconfig',
    kubeconfig,
    ...flags,
  );
const uninstall = () => helm('uninstall', 'expvar-monitor', '--kubeconfig', kubeconfig);

test('Helm takes over the objects of the released manifests in place', async () => {
  for (const kind of ['DaemonSet', 'StatefulSet']) {
    const { objects } = await render({ kind });
    const before = [];
    for (const object of objects) before.push(await create(released.find((old) => pathOf(old) === pathOf(object))));
    await install({ kind }, '--take-ownership', '--force-conflicts');
    for (const old of before) {
      const { metadata, data } = await ask('GET', pathOf(old));
      assert.deepEqual([metadata.uid, metadata.labels['app.kubernetes.io/managed-by']], [old.metadata.uid, 'Helm']);
      if (data) assert.match(data['agent.yml'], /presetFiles/);
    }
    await uninstall();
  }
});

test('the chart installs with every option, changes its kind, and can do with a Role', async () => {
  // These stand in for the Prometheus Operator's definitions, and accept any field.
  for (const kind of ['PodMonitor', 'PrometheusRule']) {
    const [group, plural] = ['monitoring.coreos.com', `${kind.toLowerCase()}s`];
    const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
    const versions = [{ name: 'v1', served: true, storage: true, schema }];
    await create({
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `${plural}.${group}` },
      spec: { group, scope: 'Namespaced', names: { kind, plural }, versions },
    });
    await until(() => ask('GET', `/apis/${group}/v1/${plural}`));
  }
  async function mayWatchPodsIn(namespace) {
    const user = 'system:serviceaccount:monitoring:expvar-monitor';
    const spec = { user, resourceAttributes: { namespace, verb: 'watch', resource: 'pods' } };
    return (await ask('POST', '/apis/authorization.k8s.io/v1/subjectaccessreviews', { spec })).status.allowed;
  }
  for (const [kind, namespace] of [['DaemonSet'], ['StatefulSet', 'shop']]) {
    const config = { ...everything.config, observers: [{ type: 'k8s-api', namespace }] };
    const values = { ...everything, kind, config };
    await install(values);
    for (const object of (await render(values)).objects) await ask('GET', pathOf(object));
    await until(async () => (await mayWatchPodsIn('shop')) && (await mayWatchPodsIn('monitoring')) === !namespace);
  }
  await uninstall();
});

test('the manifests upgrade the released ones in place, and their RBAC is enough through a restart and a new token', async (t) => {
  const sink = await serveSink(t);
  const unchanged = new Set(released.map(pathOf));
  for (const old of released) await create(old);
  const accepted = [];
  for (const manifest of manifests) {
    const path = pathOf(manifest);
    accepted.push(
      await (unchanged.delete(path) ? ask('PUT', `${path}?fieldValidation=Strict`, manifest) : create(manifest)),
    );
  }
  assert.deepEqual([...unchanged], []);
  assert.deepEqual(accepted.find(({ kind }) => kind === 'DaemonSet').spec.template.spec.tolerations, [
    { operator: 'Exists' },
  ]);

  /** It is valid for as long as the secret of this name exists. */
  async function tokenBoundTo(name) {
    await create({ kind: 'Secret', metadata: { name, namespace: 'monitoring' } });
    const spec = { boundObjectRef: { apiVersion: 'v1', kind: 'Secret', name } };
    return (await ask('POST', '/api/v1/namespaces/monitoring/serviceaccounts/expvar-monitor/token', { spec })).status
      .token;
  }
  const setStatus = (name, status) => ask('PATCH', `/api/v1/namespaces/shop/pods/${name}/status`, { status });
  async function startPod(name, { node = 'node-1', annotations } = {}) {
    const { metadata, spec, status } = pod(name, {
      port: (await startService(t)).port,
      node,
      annotations,
      uid: undefined,
    });
    spec.containers[0].ports[0].name = 'expvar';
    await create({ kind: 'Pod', metadata, spec });
    await setStatus(name, status);
  }

  await startPod('first', { annotations: { 'expvar/presets': 'orders', 'expvar/service-name': 'checkout' } });
  const tokenPath = scratchFile(await tokenBoundTo('old'), 'token');
  const shipped = load(
    manifests.find(({ kind, metadata }) => kind === 'ConfigMap' && /node/.test(metadata.name)).data['agent.yml'],
  );
  const observers = [{ ...shipped.observers[0], kubernetesAPI: { tokenPath, caCertPath: tlsFile('ca') } }];
  const env = { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: `${port}`, MY_NODE_NAME: 'node-1' };
  const presetFiles = [scratchFile([{ name: 'orders.load', JSONPath: 'load', type: 'gauge' }], 'orders.yml')];
  const agent = runAgent(
    t,
    { monitors: shipped.monitors, presetFiles, observers, exporters: [jsonExporter(sink)] },
    { env },
  );
  const status = await statusOf(agent);
  const hasTargets = (count) => until(async () => (await status('/debug/vars/targets')).length === count, 90_000);
  const arrives = (name) =>
    until(
      () => pointsTaken(sink, 'memstats.heap_alloc').find(({ resource }) => resource['k8s.pod.name'] === name),
      90_000,
    );
  assert.equal((await arrives('first')).resource['k8s.node.name'], 'node-1');
  assert.equal((await until(() => pointsTaken(sink, 'orders.load')[0])).resource['service.name'], 'checkout');

  await startPod('far', { node: 'node-2' });
  await startPod('second');
  await arrives('second');
  await setStatus('second', { containerStatuses: [{ name: 'app', state: { waiting: {} } }] });
  await hasTargets(1);

  writeFileSync(tokenPath, await tokenBoundTo('new'));
  await ask('DELETE', '/api/v1/namespaces/monitoring/secrets/old');
  await server.stop('SIGKILL');
  await until(() => agent.stderr.includes('cannot follow pods'));
  await hasTargets(1);
  await start();
  await startPod('third');
  await arrives('third');
  await ask('DELETE', '/api/v1/namespaces/shop/pods/first?gracePeriodSeconds=0');
  await hasTargets(1);
  assert.ok(pointsTaken(sink).every(({ resource }) => resource['k8s.pod.name'] !== 'far'));
});
