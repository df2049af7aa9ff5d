import { isIPv6 } from 'node:net';
import { Body } from '../../../src/http/body.ts';
import { createClient, whyNotFollowed } from '../../../src/http/client.ts';
import type { Response } from '../../../src/http/exchange.ts';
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

function checkEncoding({ headers, body }: Response): void {
  const encoding = /\b(br|zstd|deflate|compress|snappy|lz4)\b/i.exec(String(headers['content-encoding']))?.[1];
  // Proxies add and drop the header, so a body that looks like JSON is read whatever the header says.
  if (!encoding || /^\s*\{/.test(body.bytes().toString('utf8', 0, 100))) return;
  throw new Error(`the response is compressed with ${encoding}, and only gzip is read. Check headers and any proxy`);
}

export function httpFetcher(options: FetchOptions): Fetcher {
  const { host = 'localhost', port = 80, socketPath } = options;
  const path = options.path.replace(/^\/?/, '/');
  const url = `${options.useHTTPS ? 'https' : 'http'}://${addressOf(host, port)}${path}`;
  // A URL cannot hold the zone of an IPv6 address, as in fe80::1%eth0.
  const zone = isIPv6(host) ? /%.*/.exec(host)?.[0] : undefined;
  const parsed = new URL(url.replace(zone ?? '', ''));
  const client = createClient(parsed, options, {
    zone,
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
      if (status >= 300 && status < 400) throw new Error(`${statusLine(status)}: ${whyNotFollowed(response, parsed)}`);
      if (status !== 200) throw new Error(statusLine(status) + (STATUS_FIXES[status] ?? ''));
      checkEncoding(response);
      return body;
    },
    close: () => client.close(),
  };
}
