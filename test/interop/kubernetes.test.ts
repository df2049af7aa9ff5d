// A real API server, with no nodes. Pods are given their status by hand, as a kubelet would.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { load, loadAll } from 'js-yaml';
import { Agent, fetch } from 'undici';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { pod } from '../support/kubernetes.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { background, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serverTls, serveSink, tlsFile } from '../support/servers.ts';
import { startServer, startService } from './real.ts';

const folder = join(root, 'deploy/kubernetes');
const manifests = readdirSync(folder).flatMap((name) => loadAll(readFileSync(join(folder, name), 'utf8')));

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
  function create({ apiVersion = 'v1', kind, ...rest }) {
    const scope = /^(Cluster|Namespace)/.test(kind) ? '' : `/namespaces/${rest.metadata.namespace ?? 'shop'}`;
    const path = `/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}${scope}/${kind.toLowerCase()}s`;
    return ask('POST', `${path}?fieldValidation=Strict`, { apiVersion, kind, ...rest });
  }
  return { port, ask, create, start, server: await start() };
}

test('the manifests are accepted, and their RBAC is enough to follow pods through a restart and a new token', async (t) => {
  const [{ port, ask, create, start, server }, sink] = [await startCluster(t), await serveSink(t)];
  for (const name of ['monitoring', 'shop']) await create({ kind: 'Namespace', metadata: { name } });
  const accepted = [];
  for (const manifest of manifests) accepted.push(await create(manifest));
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
  async function startPod(name, node = 'node-1') {
    const { metadata, spec, status } = pod(name, { port: (await startService(t)).port, node, uid: undefined });
    spec.containers[0].ports[0].name = 'expvar';
    await create({ kind: 'Pod', metadata, spec });
    await setStatus(name, status);
  }

  await startPod('first');
  const tokenPath = scratchFile(await tokenBoundTo('old'), 'token');
  const shipped = load(
    manifests.find(({ kind, metadata }) => kind === 'ConfigMap' && /node/.test(metadata.name)).data['agent.yml'],
  );
  const observers = [{ ...shipped.observers[0], kubernetesAPI: { tokenPath, caCertPath: tlsFile('ca') } }];
  const env = { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: `${port}`, MY_NODE_NAME: 'node-1' };
  const agent = runAgent(t, { monitors: shipped.monitors, observers, exporters: [jsonExporter(sink)] }, { env });
  const status = await statusOf(agent);
  const hasTargets = (count) => until(async () => (await status('/debug/vars/targets')).length === count, 90_000);
  const arrives = (name) =>
    until(
      () => pointsTaken(sink, 'memstats.heap_alloc').find(({ resource }) => resource['k8s.pod.name'] === name),
      90_000,
    );
  assert.equal((await arrives('first')).resource['k8s.node.name'], 'node-1');

  await startPod('far', 'node-2');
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
