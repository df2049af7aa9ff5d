// Makes unary gRPC calls over HTTP/2. The gRPC library is not used, because its backoff would conflict with the
// queue's, and one slow name could block its name lookups.

import type { ClientHttp2Session, IncomingHttpHeaders } from 'node:http2';
import { unescape } from 'node:querystring';
import { gunzipSync } from 'node:zlib';
import { compress } from '../../http/compress.ts';
import { credentialHeaders } from '../../http/credentials.ts';
import { explainFailure } from '../../http/failure.ts';
import { createHttp2Client } from '../../http/http2.ts';
import { proxyFrom } from '../../http/proxy.ts';
import type { Environment } from '../../runtime/system.ts';
import { codeOf } from '../../text/errors.ts';
import { version } from '../../runtime/version.ts';
import { type Backend, createSanitizer } from '../backend.ts';
import { Refusal } from '../exporter.ts';
import type { HttpExporterOptions } from '../options.ts';
import { refusalIn } from './grpc-status.ts';

const METHOD = '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export';
const MAX_ANSWER_BYTES = 4 * 2 ** 20;

interface Answer {
  /** Includes the trailers. */
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

function call(
  session: ClientHttp2Session,
  headers: Record<string, string>,
  message: Buffer,
  signal: AbortSignal,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const [chunks, responseHeaders]: [Buffer[], IncomingHttpHeaders] = [[], {}];
    let size = 0;
    const stream = session.request({ ...headers, ':method': 'POST', ':path': METHOD }, { signal });
    for (const event of ['response', 'trailers'])
      stream.on(event, (more: IncomingHttpHeaders) => Object.assign(responseHeaders, more));
    stream.on('data', (chunk: Buffer) =>
      (size += chunk.length) > MAX_ANSWER_BYTES
        ? stream.destroy(new Error('the answer is too large'))
        : chunks.push(chunk),
    );
    const finish = (error: Error): void => {
      const isComplete = 'grpc-status' in responseHeaders || Number(responseHeaders[':status'] ?? 200) !== 200;
      if (isComplete) resolve({ headers: responseHeaders, body: Buffer.concat(chunks) });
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
  const [safeUrl, sanitize] = [url.origin, createSanitizer(url, options)];
  const client = createHttp2Client(url, options, proxyFrom(env), timeoutSeconds);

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

    return client.use((session, signal) => call(session, headers, Buffer.concat([prefix, message]), signal));
  }

  return {
    async send(_, content) {
      const { headers, body } = await exchange(content).catch((error: unknown) => {
        throw new Refusal('retryable', `${safeUrl}: ${explain(error)}`);
      });
      const refusal = refusalIn(headers, (text) => `${safeUrl}: ${sanitize(unescape(text))}`);
      if (refusal) throw refusal;
      return body[0] === 1 ? gunzipSync(body.subarray(5), { maxOutputLength: MAX_ANSWER_BYTES }) : body.subarray(5);
    },
    sanitize,
    close: () => client.close(),
  };
}
