// The targets and the OTLP sink, on loopback. Each target is a path, and every contender opens a connection for each.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { payloadFor } from './payload.js';

function occurrences(bytes, text) {
  let count = 0;
  for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) count++;
  return count;
}

/** `payload` makes a target's body, and the sink answers 503 while `isSinkDown`. */
export async function startServers({ payload = payloadFor, isSinkDown = () => false } = {}) {
  const seen = { scrapes: 0, exported: 0, firstExportAt: undefined, bySecond: new Map(), byTarget: [] };
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') {
      const body = await buffer(request).catch(() => undefined);
      if (isSinkDown()) return response.writeHead(503).end();
      seen.firstExportAt ??= performance.now();
      if (body) seen.exported += occurrences(gunzipSync(body), 'memstats.heap_alloc');
      return response.writeHead(200, { 'content-type': 'application/x-protobuf' }).end();
    }
    const target = Number(request.url.slice(1));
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
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  return { seen, port: server.address().port, close: () => server.close().closeAllConnections() };
}
