// One unary gRPC call over HTTP/2. The gRPC library is left out because it brings its own backoff, which would fight the
// queue's, and its own name lookups, which one slow name can hold up.

import { once } from 'node:events';
import { request } from 'node:http';
import { type ClientHttp2Session, connect, type IncomingHttpHeaders } from 'node:http2';
import { request as secureRequest } from 'node:https';
import { connect as connectSocket, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls } from 'node:tls';
import { gunzipSync } from 'node:zlib';
import { compress } from '../../compress.ts';
import { credentialHeaders, tlsFor } from '../../http/credentials.ts';
import { explainFailure, statusLine } from '../../http/failure.ts';
import { lookup } from '../../http/lookup.ts';
import type { ConnectionOptions } from '../../http/options.ts';
import { hostOf, portOf, proxyFrom } from '../../http/proxy.ts';
import { addressOf } from '../../http/url.ts';
import type { Environment } from '../../system.ts';
import { codeOf } from '../../text/errors.ts';
import { version } from '../../version.ts';
import { type Backend, quoter } from '../backend.ts';
import { Refusal } from '../exporter.ts';
import type { HttpExporterOptions } from '../options.ts';
import { refusalIn } from './grpc-status.ts';

const METHOD = '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export';
const MAX_ANSWER_BYTES = 4 * 2 ** 20;

interface Answer {
  /** With the trailers. */
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

async function tunnel(proxy: URL, url: URL, signal: AbortSignal): Promise<Socket> {
  const { authorization } = credentialHeaders(proxy, {});
  const path = addressOf(hostOf(url), portOf(url));
  const headers = { host: path, ...(authorization && { 'proxy-authorization': authorization }) };
  const settings = { host: hostOf(proxy), port: portOf(proxy), method: 'CONNECT', path, headers, lookup, signal };
  const asked = (proxy.protocol === 'https:' ? secureRequest : request)(settings).end();
  const [{ statusCode = 0 }, socket] = (await once(asked, 'connect')) as [{ statusCode?: number }, Socket];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new Error(`the proxy answered ${statusLine(statusCode)}`);
}

async function openSession(
  url: URL,
  options: ConnectionOptions,
  proxy: string | undefined,
  signal: AbortSignal,
): Promise<ClientHttp2Session> {
  const [host, path] = [hostOf(url), options.socketPath];
  const tls = url.protocol === 'https:' && { ...tlsFor(options), host, servername: isIP(host) ? undefined : host };
  const plain =
    proxy && !path
      ? await tunnel(new URL(proxy), url, signal)
      : connectSocket(path ? { path } : { host, port: portOf(url), lookup, autoSelectFamily: true });
  const socket = tls ? connectTls({ ...tls, socket: plain, ALPNProtocols: ['h2'] }) : plain;
  const session = connect(url.origin, { createConnection: () => socket }).on('error', () => {});
  signal.addEventListener('abort', () => (session.destroy(), socket.destroy()));
  session.once('close', () => session.emit('error', Object.assign(new Error('closed'), { code: 'ECONNRESET' })));
  await once(session, 'remoteSettings', { signal });
  return session;
}

function call(session: ClientHttp2Session, headers: Record<string, string>, message: Buffer): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const [chunks, answered]: [Buffer[], IncomingHttpHeaders] = [[], {}];
    let size = 0;
    const stream = session.request({ ...headers, ':method': 'POST', ':path': METHOD });
    for (const event of ['response', 'trailers'])
      stream.on(event, (more: IncomingHttpHeaders) => Object.assign(answered, more));
    stream.on('data', (chunk: Buffer) =>
      (size += chunk.length) > MAX_ANSWER_BYTES
        ? stream.destroy(new Error('the answer is too large'))
        : chunks.push(chunk),
    );
    const finish = (error: Error): void => {
      const isWhole = 'grpc-status' in answered || Number(answered[':status'] ?? 200) !== 200;
      if (isWhole) resolve({ headers: answered, body: Buffer.concat(chunks) });
      else reject(error);
      stream.close();
    };
    stream.on('error', finish);
    for (const event of ['end', 'close'])
      stream.on(event, () => finish(new Error('the call ended without a gRPC status')));
    stream.end(message);
  });
}

function explain(error: unknown): string {
  const isNotGrpc = /^(ERR_HTTP2_ERROR|ERR_SSL_.*NO_APPLICATION_PROTOCOL)$/.test(codeOf(error));
  return isNotGrpc
    ? 'the answer is not gRPC. Check the port and the scheme, or use protocol: http/protobuf'
    : explainFailure(error, false);
}

export function connectGrpc(url: URL, options: HttpExporterOptions, env: Environment): Backend {
  const { compression = 'gzip', timeoutSeconds = 10 } = options;
  const [shown, quote] = [url.origin, quoter(url, options)];
  let connection: { session: Promise<ClientHttp2Session>; abort: AbortController } | undefined;
  let closed = false;

  function connected(): NonNullable<typeof connection> {
    if (closed) throw new Error('cancelled');
    const abort = new AbortController();
    const own = { abort, session: openSession(url, options, proxyFrom(env)(url), abort.signal) };
    const forget = (): void => void (connection === own && (connection = undefined));
    abort.signal.addEventListener('abort', forget);
    own.session.then((session) => session.on('goaway', forget).on('close', forget), forget);
    return own;
  }

  async function exchange(content: Uint8Array | string): Promise<Answer> {
    const isCompressed = compression === 'gzip';
    const message = isCompressed ? compress(content) : Buffer.from(content);
    const prefix = Buffer.of(Number(isCompressed), 0, 0, 0, 0);
    prefix.writeUInt32BE(message.length, 1);
    const { host, ...credentials } = credentialHeaders(url, options);
    const headers = {
      'user-agent': `expvar-monitor/${version}`,
      ...credentials,
      ...(host && { ':authority': host }),
      'content-type': 'application/grpc',
      te: 'trailers',
      'grpc-timeout': `${Math.ceil(timeoutSeconds * 1000)}m`,
      'grpc-accept-encoding': 'gzip',
      ...(isCompressed && { 'grpc-encoding': 'gzip' }),
    };

    const { session, abort } = (connection ??= connected());
    const timer = setTimeout(
      () => abort.abort(new Error(`timed out after ${timeoutSeconds} s (timeoutSeconds)`)),
      timeoutSeconds * 1000,
    );
    try {
      return await call(await session, headers, Buffer.concat([prefix, message]));
    } catch (error) {
      // Starting afresh also reads the certificate files again, which may have rotated.
      abort.abort(error);
      throw abort.signal.reason;
    } finally {
      clearTimeout(timer);
    }
  }

  return {
    async send(_, content) {
      const { headers, body } = await exchange(content).catch((error: unknown) => {
        throw new Refusal('retryable', `${shown}: ${explain(error)}`);
      });
      const refusal = refusalIn(headers, (words) => `${shown}: ${quote(unescape(words))}`);
      if (refusal) throw refusal;
      return body[0] === 1 ? gunzipSync(body.subarray(5), { maxOutputLength: MAX_ANSWER_BYTES }) : body.subarray(5);
    },
    quote,
    close() {
      closed = true;
      connection?.abort.abort(new Error('cancelled'));
    },
  };
}
