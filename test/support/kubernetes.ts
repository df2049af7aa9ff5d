// The pods of a Kubernetes API, after "Kubernetes API Concepts": paged lists, watches from a version, and 410 Gone.
import { serve } from './servers.ts';

export function pod(name, { port = 8080, ip = '127.0.0.1', node = 'node-1', namespace = 'shop', ...metadata } = {}) {
  return {
    metadata: { name, namespace, uid: `uid-${name}`, labels: { app: 'orders' }, ...metadata },
    spec: {
      nodeName: node,
      containers: [{ name: 'app', image: 'orders:1', ports: [{ name: 'debug', containerPort: port }] }],
    },
    status: {
      phase: 'Running',
      podIP: ip,
      containerStatuses: [{ name: 'app', containerID: 'containerd://c0ffee', state: { running: {} } }],
    },
  };
}

function selects(url, { metadata, spec }) {
  const namespace = /namespaces\/(.*)\/pods/.exec(url.pathname)?.[1];
  const [label, value] = url.searchParams.get('labelSelector')?.split('=') ?? [];
  return (
    (namespace ?? metadata.namespace) === metadata.namespace &&
    (!label || metadata.labels[label] === value) &&
    [null, `spec.nodeName=${spec.nodeName}`].includes(url.searchParams.get('fieldSelector'))
  );
}

const status = (code) => ({ kind: 'Status', apiVersion: 'v1', status: 'Failure', code });

/** Set `token`, `pageSize` and `refuse`, which may give a status for a request. `requests` holds their queries. */
export async function serveApi(t, initial = []) {
  const api = { token: 'first-token', pageSize: Infinity, refuse: () => {}, requests: [] };
  const [pods, watches, snapshots, history] = [new Map(), new Set(), [], []];
  let [version, oldest] = [0, 0];

  function list(url, response) {
    const [snapshot, offset] = url.searchParams.get('continue')?.split(':').map(Number) ?? [snapshots.length, 0];
    const { all, at } = (snapshots[snapshot] ??= {
      all: [...pods.values()].filter((one) => selects(url, one)),
      at: version,
    });
    const end = offset + Math.min(api.pageSize, Number(url.searchParams.get('limit') ?? Infinity));
    const metadata = { resourceVersion: `${at}`, continue: end < all.length ? `${snapshot}:${end}` : undefined };
    response.end(JSON.stringify({ kind: 'PodList', apiVersion: 'v1', metadata, items: all.slice(offset, end) }));
  }

  function watch(url, response) {
    const from = Number(url.searchParams.get('resourceVersion'));
    if (from < oldest) return response.end(`${JSON.stringify({ type: 'ERROR', object: status(410) })}\n`);
    function send(event) {
      if (event.type !== 'BOOKMARK' && !selects(url, event.object)) return;
      // A line may arrive in pieces, cut anywhere.
      for (const byte of Buffer.from(`${JSON.stringify(event)}\n`)) response.write(Buffer.of(byte));
    }
    const watcher = { send, response };
    watches.add(watcher);
    response.on('close', () => watches.delete(watcher)).flushHeaders();
    history.slice(from).forEach(send);
  }

  function handler(request, response) {
    const url = new URL(request.url, 'http://api');
    const query = Object.fromEntries(url.searchParams);
    api.requests.push(query);
    const code = request.headers.authorization === `Bearer ${api.token}` ? api.refuse(query) : 401;
    if (code) response.writeHead(code, code === 429 ? { 'retry-after': 2 } : {}).end(JSON.stringify(status(code)));
    else (query.watch ? watch : list)(url, response);
  }

  function emit(type, given) {
    const object = { ...given, metadata: { ...given.metadata, resourceVersion: `${++version}` } };
    if (type === 'DELETED') pods.delete(object.metadata.uid);
    else if (type !== 'BOOKMARK') pods.set(object.metadata.uid, object);
    history.push({ type, object });
    for (const { send } of watches) send({ type, object });
  }

  for (const one of initial) emit('ADDED', one);
  const server = await serve(t, handler, { tls: {} });
  return Object.assign(api, server, {
    emit,
    watches,
    compact: () => (oldest = version),
    dropWatches: () => watches.forEach((watcher) => (watches.delete(watcher), watcher.response.destroy())),
    reopen: () => serve(t, handler, { tls: {}, port: server.port }),
  });
}
