// Servers on loopback that close when their test ends.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { fixture } from './files.ts';

export const tlsFile = (name) => fixture(`tls/${name}.pem`);

export const serverTls = {
  cert: readFileSync(tlsFile('server')),
  key: readFileSync(tlsFile('server-key')),
  ca: readFileSync(tlsFile('ca')),
};

export async function serve(t, handler, { port = 0, host = '127.0.0.1', tls, path } = {}) {
  const server = tls ? createTlsServer({ ...serverTls, ...tls }, handler) : createServer(handler);
  await once(server.listen(path ? { path } : { port, host }), 'listening');
  const close = () => server.close().closeAllConnections();
  t.after(close);
  const bound = server.address().port;
  return { server, host, port: bound, url: `${tls ? 'https' : 'http'}://${host}:${bound}`, close };
}

/** Serves whatever its `payload` holds at the moment, and counts requests. */
export async function servePayload(t, payload, options) {
  const service = { payload, requests: [] };
  const handler = (request, response) => {
    service.requests.push(request);
    const value = typeof service.payload === 'function' ? service.payload() : service.payload;
    response.end(typeof value === 'string' || Buffer.isBuffer(value) ? value : JSON.stringify(value));
  };
  return Object.assign(service, await serve(t, handler, options));
}

/**
 * Records requests. `answer` may return `{ status, headers, body }`. Requests that get a 2xx are also added to `taken`.
 */
export async function serveSink(t, answer = () => {}, options) {
  const sink = { requests: [], taken: [], answer };
  const handler = async (request, response) => {
    const raw = await buffer(request).catch(() => undefined);
    if (!raw) return;
    const { method, url, headers } = request;
    const record = { method, url, headers, body: headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw };
    sink.requests.push(record);
    const { status = 200, headers: replyHeaders, body = '' } = (await sink.answer(record)) ?? {};
    if (status < 300) sink.taken.push(record);
    response.writeHead(status, replyHeaders).end(body);
  };
  return Object.assign(sink, await serve(t, handler, options));
}

/** Returns a port that was just bound and released, so nothing listens on it. */
export async function freePort() {
  const server = createServer();
  // The system gives out higher ports by itself, so it might give this one to another server before it is used.
  const port = randomInt(11_000, 32_000);
  const isFree = await once(server.listen(port, '127.0.0.1'), 'listening').catch(() => false);
  if (!isFree) return freePort();
  await once(server.close(), 'close');
  return port;
}
