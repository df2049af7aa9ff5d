// What every HTTP exporter does alike: compress, send, and sort the answer into taken, later or never.
import { compress } from '../compress.ts';
import { type Client, createClient, type Request, whyNotFollowed } from '../http/client.ts';
import { scrub } from '../http/credentials.ts';
import type { Response } from '../http/exchange.ts';
import { statusLine, retryAfterMillis } from '../http/failure.ts';
import type { ConnectionOptions } from '../http/options.ts';
import { proxyFrom } from '../http/proxy.ts';
import { redactUrl } from '../http/url.ts';
import type { Environment } from '../system.ts';
import { causeOf } from '../text/errors.ts';
import { Refusal } from './exporter.ts';
import type { HttpExporterOptions } from './options.ts';

export interface Backend {
  /** Resolves to the body of a 2xx answer, and rejects with a Refusal. The caller may reuse `body` at once. */
  send(contentType: string, body: Uint8Array | string, request?: Pick<Request, 'method' | 'path'>): Promise<Buffer>;
  quote(text: string): string;
  close(): void;
}

export function kindOfStatus(status: number): Refusal['kind'] {
  if (status === 429) return 'busy';
  if (status === 413) return 'tooLarge';
  if ([502, 503, 504].includes(status)) return 'retryable';
  return status >= 500 || status < 400 || [401, 403, 404, 405, 407, 408].includes(status) ? 'endpoint' : 'failure';
}

/** Retry-After is seconds or an HTTP date. */

/** Gives the function that makes a back end's own words short and free of our secrets. */
export function quoter(url: URL, options: ConnectionOptions): (text: string) => string {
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
  const shown = redactUrl(url.href);
  const quote = quoter(url, options);
  let closed = false;

  /** A connection for each request in flight. */
  async function ask(request: Request): Promise<Response> {
    if (closed) throw new Error('cancelled');
    const client = idle.pop() ?? createClient(url, options, settings);
    if (!clients.includes(client)) clients.push(client);
    return client.request(request).finally(() => idle.push(client));
  }

  function refusalOf(response: Response): Refusal {
    const { status, body } = response;
    const kind = kindOfStatus(status);
    const isSaidByStatus = kind === 'busy' || kind === 'retryable';
    const words = isSaidByStatus ? '' : quote(status < 400 ? whyNotFollowed(response, url) : body.bytes().toString());
    return new Refusal(
      kind,
      `${shown}: ${statusLine(status)}${words && `: ${words}`}`,
      retryAfterMillis(response.headers),
    );
  }

  async function answerTo(request: Request): Promise<Buffer> {
    const response = await ask(request).catch((error: unknown) => {
      throw new Refusal('retryable', `${shown}: ${causeOf(error)}`);
    });
    if (response.status >= 300) throw refusalOf(response);
    return response.body.bytes();
  }

  return {
    async send(contentType, content, request = { method: 'POST' }) {
      if (content === '') return answerTo(request);
      const gzip = compression === 'gzip';
      const headers = { 'content-type': contentType, ...(gzip && { 'content-encoding': 'gzip' }) };
      const body = gzip ? compress(content) : Buffer.from(content);
      return answerTo({ ...request, headers, body });
    },
    quote,
    close() {
      closed = true;
      for (const client of clients) client.close();
    },
  };
}
