// The code that all HTTP exporters share. It compresses and sends a request, and classifies any failure as a Refusal.
import { compress } from '../http/compress.ts';
import { type Client, createClient, type Request, whyNotFollowed } from '../http/client.ts';
import { scrub } from '../http/credentials.ts';
import type { Response } from '../http/exchange.ts';
import { statusLine, retryAfterMillis } from '../http/failure.ts';
import type { ConnectionOptions } from '../http/options.ts';
import { proxyFrom } from '../http/proxy.ts';
import { redactUrl } from '../http/url.ts';
import type { Environment } from '../runtime/system.ts';
import { causeOf } from '../text/errors.ts';
import { Refusal } from './exporter.ts';
import type { HttpExporterOptions } from './options.ts';

export interface Backend {
  /** Resolves to the body of a 2xx answer, and rejects with a Refusal. The caller may reuse `body` at once. */
  send(contentType: string, body: Uint8Array | string, request?: Pick<Request, 'method' | 'path'>): Promise<Buffer>;
  sanitize(text: string): string;
  close(): void;
}

export function kindOfStatus(status: number): Refusal['kind'] {
  if (status === 429) return 'busy';
  if (status === 413) return 'tooLarge';
  if ([502, 503, 504].includes(status)) return 'retryable';
  return status >= 500 || status < 400 || [401, 403, 404, 405, 407, 408].includes(status) ? 'endpoint' : 'failure';
}

/** Returns a function that shortens a back end's message and removes credentials from it. */
export function createSanitizer(url: URL, options: ConnectionOptions): (text: string) => string {
  return (text) =>
    scrub(text, url, options)
      .replace(/[\p{Cc}\ufffd\s]+/gu, ' ')
      .trim()
      .slice(0, 300);
}

export function connectBackend(url: URL, options: HttpExporterOptions, env: Environment): Backend {
  const { compression = 'gzip', timeoutSeconds = 10 } = options;
  const settings = { timeoutMillis: timeoutSeconds * 1000, maxBytes: 32 * 2 ** 20, proxy: proxyFrom(env) };
  const [clients, idle]: [Client[], Client[]] = [[], []];
  const safeUrl = redactUrl(url.href);
  const sanitize = createSanitizer(url, options);
  let closed = false;

  /** Each request in flight has its own connection. */
  async function requestOnIdleClient(request: Request): Promise<Response> {
    if (closed) throw new Error('cancelled');
    const client = idle.pop() ?? createClient(url, options, settings);
    if (!clients.includes(client)) clients.push(client);
    return client.request(request).finally(() => idle.push(client));
  }

  function refusalOf(response: Response): Refusal {
    const { status, body } = response;
    const kind = kindOfStatus(status);
    const isStatusEnough = kind === 'busy' || kind === 'retryable';
    const detail = isStatusEnough
      ? ''
      : sanitize(status < 400 ? whyNotFollowed(response, url) : body.bytes().toString());
    return new Refusal(
      kind,
      `${safeUrl}: ${statusLine(status)}${detail && `: ${detail}`}`,
      retryAfterMillis(response.headers),
    );
  }

  async function requestOrThrow(request: Request): Promise<Buffer> {
    const response = await requestOnIdleClient(request).catch((error: unknown) => {
      throw new Refusal('retryable', `${safeUrl}: ${causeOf(error)}`);
    });
    if (response.status >= 300) throw refusalOf(response);
    return response.body.bytes();
  }

  return {
    async send(contentType, content, request = { method: 'POST' }) {
      if (content === '') return requestOrThrow(request);
      const gzip = compression === 'gzip';
      const headers = { 'content-type': contentType, ...(gzip && { 'content-encoding': 'gzip' }) };
      const body = gzip ? compress(content) : Buffer.from(content);
      return requestOrThrow({ ...request, headers, body });
    },
    sanitize,
    close() {
      closed = true;
      for (const client of clients) client.close();
    },
  };
}
