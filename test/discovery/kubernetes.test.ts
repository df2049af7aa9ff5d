import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { endpointsOf } from '../../src/discovery/kubernetes/pods.ts';
import { createObservers } from '../../src/discovery/observers.ts';
import { observerOptions } from '../../src/discovery/options.ts';
import { payload, scratchFile } from '../support/files.ts';
import { pod, serveApi } from '../support/kubernetes.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { runAgent, statusOf, until } from '../support/processes.ts';
import { servePayload, serveSink, tlsFile } from '../support/servers.ts';
import { recordingLog } from '../support/targets.ts';

const accountFor = (api) => ({ tokenPath: scratchFile(api.token, 'token'), caCertPath: tlsFile('ca') });
const inCluster = (api) => ({ KUBERNETES_SERVICE_HOST: api.host, KUBERNETES_SERVICE_PORT: `${api.port}` });
const listsBy = (api) => api.requests.filter(({ watch }) => !watch);

function observe(t, api, options, env) {
  const [log, kubernetesAPI] = [recordingLog(), accountFor(api)];
  const observers = createObservers({ ...inCluster(api), ...env }, log, () => {});
  observers.sync([observerOptions.parse({ type: 'k8s-api', kubernetesAPI, ...options })]);
  t.after(() => observers.sync([]));
  const [observer] = observers.all();
  const names = () =>
    observer.endpoints.flatMap(({ port, dimensions }) => (port ? dimensions.kubernetes_pod_name : []));
  const sees = (...wanted) =>
    until(() => observer.hasReported && names().join() === wanted.join() && api.watches.size === 1);
  return { log, observer, names, sees, ...kubernetesAPI };
}

test('pods are listed in pages, then watched from the version of the list', async (t) => {
  const api = await serveApi(
    t,
    ['a', 'b', 'c', 'd', 'e'].map((name) => pod(name)),
  );
  api.pageSize = 2;
  const { sees } = observe(t, api);
  await sees('a', 'b', 'c', 'd', 'e');
  assert.deepEqual(
    api.requests.map((query) => query.continue ?? query.resourceVersion),
    ['0', '0:2', '0:4', '5'],
  );
  assert.equal(api.requests[1].resourceVersion, undefined);

  api.emit('ADDED', pod('é'));
  api.emit('DELETED', pod('a'));
  api.emit('MODIFIED', { ...pod('b'), status: { phase: 'Succeeded' } });
  await sees('c', 'd', 'e', 'é');
  assert.equal(api.requests.length, 4);
});

test('the observer waits as long as the API asks, and a pod without a node has no node name', async (t) => {
  const [api, times] = [await serveApi(t, [pod('a', { node: '' })]), []];
  api.refuse = () => times.push(performance.now()) === 1 && 429;
  const { sees, observer } = observe(t, api);
  await sees('a');
  assert.ok(times[1] - times[0] >= 2000);
  assert.ok(!('k8s.node.name' in observer.endpoints[0].attributes));
});

test('pods are chosen by node, namespace and label', async (t) => {
  const pods = [
    pod('here'),
    pod('far', { node: 'node-2' }),
    pod('ops', { namespace: 'ops' }),
    pod('db', { labels: { app: 'db' } }),
  ];
  const env = { MY_NODE_NAME: 'node-1' };
  for (const [options, names] of [
    [{}, ['here', 'ops', 'db']],
    [{ discoverAllPods: true, namespace: 'shop', labelSelector: 'app=orders' }, ['here', 'far']],
  ]) {
    await observe(t, await serveApi(t, pods), options, env).sees(...names);
  }
});

test('a dropped watch resumes from its last event or bookmark, with a rotated token', async (t) => {
  const api = await serveApi(t, [pod('a')]);
  const { sees, tokenPath } = observe(t, api);
  await sees('a');
  api.emit('ADDED', pod('b'));
  api.emit('BOOKMARK', {});
  api.emit('ADDED', pod('c'));
  await sees('a', 'b', 'c');
  api.emit('BOOKMARK', {});
  for (const { response } of api.watches) response.end();
  await until(() => api.requests.at(-1).resourceVersion === '5');

  writeFileSync(tokenPath, (api.token = 'second-token'));
  api.dropWatches();
  api.emit('DELETED', pod('a'));
  await sees('b', 'c');
  assert.equal(listsBy(api).length, 1);
});

test('a token file that is missing is reported, and used once it is there', async (t) => {
  const api = await serveApi(t, [pod('a')]);
  const kubernetesAPI = accountFor(api);
  rmSync(kubernetesAPI.tokenPath);
  const { sees, observer } = observe(t, api, { kubernetesAPI });
  const problem = await until(() => observer.problem);
  assert.ok(problem.includes(`cannot read the token file ${kubernetesAPI.tokenPath}: no such file`), problem);
  writeFileSync(kubernetesAPI.tokenPath, api.token);
  await sees('a');
});

for (const form of ['an event', 'a status']) {
  test(`410 as ${form} makes the observer list again and keep the unchanged endpoints`, async (t) => {
    const api = await serveApi(t, [pod('a'), pod('b')]);
    const { sees, observer } = observe(t, api);
    await sees('a', 'b');
    const [kept] = observer.endpoints;
    if (form === 'a status') api.refuse = ({ resourceVersion }) => resourceVersion === '2' && 410;
    api.dropWatches();
    api.emit('DELETED', pod('b'));
    api.emit('ADDED', pod('c'));
    api.compact();
    await sees('a', 'c');
    assert.equal(listsBy(api).length, 2);
    assert.equal(observer.endpoints[0], kept);
  });
}

test('a list whose token expires starts over, and a partial list is never used', async (t) => {
  const api = await serveApi(t, [pod('a'), pod('b')]);
  const seen = [];
  api.pageSize = 1;
  api.refuse = (query) => (seen.push(names().length), query.continue === '0:1' && 410);
  const { sees, names } = observe(t, api);
  await sees('a', 'b');
  assert.deepEqual(seen, [0, 0, 0, 0, 2]);
});

test('targets are kept while the API is unreachable or refuses, and the observer catches up afterwards', async (t) => {
  const api = await serveApi(t, [pod('a')]);
  const { sees, names, observer, log } = observe(t, api);
  await sees('a');
  api.close();
  await until(() => /connection refused/.test(observer.problem));
  api.refuse = () => 403;
  await api.reopen();
  await until(() => /403 Forbidden. Let the service account list and watch pods/.test(observer.problem));
  assert.deepEqual(names(), ['a']);
  api.emit('ADDED', pod('b'));
  api.refuse = () => {};
  await sees('a', 'b');
  assert.equal(log.lines.at(-1), 'INFO  observer k8s-api: works again');
});

test('a pod has endpoints for its TCP ports, for its annotated ports and for itself', () => {
  const one = pod('a', { annotations: { extra: '9000', same: '8080', bad: 'x' } });
  one.spec.containers[0].ports.push({ containerPort: 53, protocol: 'UDP' });
  one.spec.containers.push({ name: 'waiting', ports: [{ containerPort: 1 }] });
  const ports = (given) => endpointsOf(given, ['extra', 'same', 'bad', 'absent']).map(({ port }) => port);
  assert.deepEqual(ports(one), [8080, 9000, undefined]);
  assert.deepEqual(ports(pod('a', { ip: '' })), []);
});

test('a pod is scraped while it runs, with its attributes and dimensions, and no secret is shown', async (t) => {
  const [ours, theirs] = [await servePayload(t, payload('go-service.json')), await servePayload(t, {})];
  const annotations = { path: '/vars', applied: 'hunter2' };
  const orders = pod('orders-1', { port: ours.port, annotations });
  const api = await serveApi(t, [orders, pod('db', { port: theirs.port, labels: { app: 'db' } })]);
  const sink = await serveSink(t);
  const monitor = {
    type: 'expvar',
    discoveryRule: 'name == "debug" && Get(container_labels, "app") == "orders"',
    configEndpointMappings: { path: 'Get(kubernetes_annotations, "path")' },
    extraDimensionsFromEndpoint: { app: 'Get(container_labels, "app")' },
  };
  const agent = runAgent(
    t,
    {
      observers: [{ type: 'k8s-api', kubernetesAPI: accountFor(api) }],
      monitors: [monitor],
      exporters: [jsonExporter(sink)],
    },
    { env: { ...inCluster(api), MY_NODE_NAME: 'node-1', OTEL_RESOURCE_ATTRIBUTES: 'k8s.pod.name=the-agent' } },
  );
  const { resource, dimensions } = await until(() => pointsTaken(sink, 'memstats.heap_alloc')[0]);
  assert.deepEqual(resource, {
    'service.name': 'orders',
    'service.instance.id': `127.0.0.1:${ours.port}`,
    'k8s.namespace.name': 'shop',
    'k8s.pod.name': 'orders-1',
    'k8s.pod.uid': 'uid-orders-1',
    'k8s.pod.ip': '127.0.0.1',
    'k8s.node.name': 'node-1',
    'host.name': 'web-1',
  });
  assert.deepEqual(dimensions, {
    application_name: 'orders',
    app: 'orders',
    host: 'web-1',
    kubernetes_namespace: 'shop',
    kubernetes_pod_name: 'orders-1',
    kubernetes_pod_uid: 'uid-orders-1',
    container_name: 'app',
    container_spec_name: 'app',
    container_image: 'orders:1',
    container_id: 'c0ffee',
  });
  const get = await statusOf(agent);
  assert.doesNotMatch(JSON.stringify(await get('/debug/vars/all')) + agent.stderr, /hunter2|first-token/);

  api.emit('DELETED', orders);
  await until(async () => (await get('/debug/vars/targets')).length === 0 && ours.requests.at(-1).socket.destroyed);
  assert.deepEqual([ours.requests[0].url, theirs.requests.length], ['/vars', 0]);
  assert.equal((await agent.stop()).code, 0);
});
