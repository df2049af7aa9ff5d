// What every HTTP exporter does alike: compress, send, and sort the answer into taken, later or never.
import { gzipSync } from 'node:zlib';
import { createClient, type Request } from '../http/client.ts';
import { scrub } from '../http/credentials.ts';
import type { Response } from '../http/exchange.ts';
import { statusLine } from '../http/failure.ts';
import { proxyFrom } from '../http/proxy.ts';
import { redactUrl } from '../http/url.ts';
import type { Environment } from '../system.ts';
import { causeOf } from '../text/errors.ts';
import { Refusal } from './exporter.ts';
import type { HttpExporterOptions } from './options.ts';

export interface Backend {
  /** Resolves to the body of a 2xx answer, and rejects with a Refusal. */
  send(contentType: string, body: Uint8Array | string, request?: Pick<Request, 'method' | 'path'>): Promise<Buffer>;
  /** The back end's own words, made short and free of our secrets. */
  quote(text: string): string;
  close(): void;
}

const RETRYABLE = [429, 502, 503, 504];

/** Retry-After is seconds or an HTTP date. */
function retryAfterMillis({ headers }: Response): number {
  const value = String(headers['retry-after']);
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

export function connectBackend(url: URL, options: HttpExporterOptions, env: Environment): Backend {
  const { compression = 'gzip', timeoutSeconds = 10 } = options;
  const client = createClient(url, options, {
    timeoutMillis: timeoutSeconds * 1000,
    maxBytes: 32 * 2 ** 20,
    proxy: proxyFrom(env),
  });
  const shown = redactUrl(url.href);

  const quote = (text: string): string =>
    scrub(text, url, options)
      .replace(/[\p{Cc}\ufffd\s]+/gu, ' ')
      .trim()
      .slice(0, 300);

  function refusalOf(response: Response): Refusal {
    const { status } = response;
    const message = `${shown}: ${statusLine(status)}`;
    if (RETRYABLE.includes(status)) return new Refusal('retryable', message, retryAfterMillis(response));
    const words = quote(response.body.toString());
    return new Refusal(status === 413 ? 'tooLarge' : 'failure', words ? `${message}: ${words}` : message);
  }

  return {
    async send(contentType, content, request = { method: 'POST' }) {
      const gzip = compression === 'gzip';
      const headers = { 'content-type': contentType, ...(gzip && { 'content-encoding': 'gzip' }) };
      const body = gzip ? gzipSync(content, { level: 1 }) : content;
      const response = await client.request({ ...request, headers, body }).catch((error: unknown) => {
        throw new Refusal('retryable', `${shown}: ${causeOf(error)}`);
      });
      if (response.status >= 300) throw refusalOf(response);
      return response.body;
    },
    quote,
    close: () => client.close(),
  };
}
