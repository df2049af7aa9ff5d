import { Body } from '../../../src/http/body.ts';
import { createClient, whyNotFollowed } from '../../../src/http/client.ts';
import { statusLine } from '../../../src/http/failure.ts';
import type { ConnectionOptions } from '../../../src/http/options.ts';
import { addressOf, redactUrl } from '../../../src/http/url.ts';

/** Where payloads come from. */
export interface Fetcher {
  readonly url: string;
  fetch(into?: Body): Promise<Body>;
  close(): void;
}

const headers = { 'accept-encoding': 'gzip' };

const STATUS_FIXES: Record<number, string> = {
  400: '. Check useHTTPS',
  401: '. Check username and password, or bearerToken',
  403: '. Check the credentials',
  404: '. Check path, and that the service imports expvar',
};

interface FetchOptions extends ConnectionOptions {
  readonly host?: string;
  readonly port?: number;
  readonly path: string;
  readonly useHTTPS: boolean;
  readonly timeoutSeconds: number;
  readonly maxResponseMegabytes: number;
  readonly discoveryRule?: string;
}

export function httpFetcher(options: FetchOptions): Fetcher {
  const { host = 'localhost', port = 80, socketPath } = options;
  const path = options.path.replace(/^\/?/, '/');
  const url = `${options.useHTTPS ? 'https' : 'http'}://${addressOf(host, port)}${path}`;
  const client = createClient(new URL(url), options, {
    timeoutMillis: options.timeoutSeconds * 1000,
    maxBytes: Math.ceil(options.maxResponseMegabytes * 2 ** 20),
    maxBytesOption: 'maxResponseMegabytes',
    staysOnOrigin: options.discoveryRule !== undefined,
  });
  return {
    url: redactUrl(socketPath ? `unix:${socketPath}:${path}` : url),
    async fetch(into) {
      const response = await client.request({ method: 'GET', headers, into });
      const { status, body } = response;
      if (status >= 300 && status < 400)
        throw new Error(`${statusLine(status)}: ${whyNotFollowed(response, new URL(url))}`);
      if (status !== 200) throw new Error(statusLine(status) + (STATUS_FIXES[status] ?? ''));
      return body;
    },
    close: () => client.close(),
  };
}
