// The targets and the sinks, on loopback. Each target is a path, and every contender opens a connection for each.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { pointsIn } from './points.js';

async function listen(server) {
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  return server.address().port;
}

/** `payload` makes a target's body, and the sink answers 503 while `isSinkDown`. */
export async function startServers({ payload, isSinkDown = () => false }) {
  const seen = { scrapes: 0, points: 0, firstExportAt: undefined, bySecond: new Map(), byTarget: [] };
  function take(url, body) {
    seen.firstExportAt ??= performance.now();
    seen.points += pointsIn(url, body);
  }
  const server = createServer(async (request, response) => {
    if (request.method !== 'GET') {
      const body = await buffer(request).catch(() => undefined);
      if (isSinkDown()) return response.writeHead(503).end();
      if (body) take(request.url, body);
      if (request.url.startsWith('/write')) return response.writeHead(204).end();
      if (request.url !== '/v1/metrics') return response.end('{"errors":false}');
      return response.writeHead(200, { 'content-type': 'application/x-protobuf' }).end();
    }
    const target = Number(request.url.slice(1));
    if (Number.isNaN(target)) return response.writeHead(404).end();
    const second = Math.floor(performance.now() / 1000);
    seen.scrapes++;
    seen.bySecond.set(second, (seen.bySecond.get(second) ?? 0) + 1);
    const times = (seen.byTarget[target] ??= []);
    // Go sends a body of this size in chunks.
    response.setHeader('content-type', 'application/json; charset=utf-8');
    response.write(payload(target, times.push(performance.now())));
    response.end();
  });
  server.keepAliveTimeout = 0;
  const grpc = createHttp2Server(async (request, response) => {
    take(request.url, (await buffer(request)).subarray(5));
    response.writeHead(200, { 'content-type': 'application/grpc' }).addTrailers({ 'grpc-status': 0 });
    response.end(Buffer.alloc(5));
  });
  const spare = createServer();
  const ports = { port: await listen(server), grpcPort: await listen(grpc), pullPort: await listen(spare) };
  spare.close();
  return {
    seen,
    ports,
    /** Pulls from a contender that serves its points, as Prometheus does. */
    async pull() {
      const page = await fetch(`http://127.0.0.1:${ports.pullPort}/metrics`).then(
        (response) => response.text(),
        () => '',
      );
      take('/metrics', Buffer.from(page));
    },
    close() {
      server.close().closeAllConnections();
      grpc.close();
    },
  };
}
