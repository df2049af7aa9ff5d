// An HTTP client with one keep-alive connection to one server.
import { checkServerIdentity } from 'node:tls';
import { buildConnector, Client as Connection, type Dispatcher, ProxyAgent } from 'undici';
import { version } from '../runtime/version.ts';
import { Body } from './body.ts';
import { credentialHeaders, tlsFor } from './credentials.ts';
import { exchange, HttpError, type Limits, type Response } from './exchange.ts';
import { explainFailure } from './failure.ts';
import { lookup } from './lookup.ts';
import type { ConnectionOptions } from './options.ts';
import { hostOf, type Proxy } from './proxy.ts';
import { redactUrl } from './url.ts';

export interface Request {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Defaults to the path of the client's URL. */
  readonly path?: string;
  readonly headers?: Record<string, string>;
  readonly body?: Uint8Array | string;
  /** Receives the body of the response. */
  readonly into?: Body;
}

export interface Client {
  /** Only one request may be in flight at a time. Rejects with an HttpError. */
  request(request: Request): Promise<Response>;
  close(): void;
}

export interface ClientSettings extends Limits {
  readonly proxy?: Proxy;
  /** The zone of the URL's IPv6 address, with its `%`. */
  readonly zone?: string;
  /** Refuses a redirect to another origin. */
  readonly staysOnOrigin?: boolean;
}

const USER_AGENT = `expvar-monitor/${version}`;
const MAX_REDIRECTS = 5;

export function connect(
  url: URL,
  options: ConnectionOptions,
  { timeoutMillis, proxy, zone }: Pick<ClientSettings, 'timeoutMillis' | 'proxy' | 'zone'>,
): Dispatcher {
  const { socketPath } = options;
  const tls = { ...(url.protocol === 'https:' && tlsFor(options)), timeout: timeoutMillis, lookup };
  const settings = {
    connect: tls,
    autoSelectFamily: true,
    headersTimeout: 0,
    bodyTimeout: 0,
    keepAliveTimeout: 300_000,
  };
  const uri = socketPath ? undefined : proxy?.(url);
  if (zone && !socketPath) {
    const connector = buildConnector({
      ...tls,
      checkServerIdentity: (_, peer) => checkServerIdentity(hostOf(url), peer),
    });
    const connect: buildConnector.connector = (to, done) => connector({ ...to, hostname: to.hostname + zone }, done);
    return new Connection(url.origin, { ...settings, connect });
  }
  return uri
    ? new ProxyAgent({ ...settings, uri, requestTls: tls, proxyTls: { lookup }, proxyTunnel: false })
    : new Connection(url.origin, { ...settings, socketPath });
}

/** Only 307 and 308 promise that a request with a body may be repeated. */
function redirectIn({ status, headers: { location } }: Response, { method, path }: Request, url: URL): URL | undefined {
  const redirects = status === 307 || status === 308 || (method === 'GET' && status >= 301 && status <= 303);
  if (!redirects || typeof location !== 'string') return undefined;
  const base = new URL(path ?? '', url).href;
  const next = URL.canParse(location, base) ? new URL(location, base) : undefined;
  if (!next || !/^https?:$/.test(next.protocol))
    throw new HttpError('it redirects to something that is not an HTTP URL');
  return next;
}

/** Explains why a response with a status from 300 to 399 was not followed. */
export function whyNotFollowed({ status, headers: { location } }: Response, url: URL): string {
  if (typeof location !== 'string' || !URL.canParse(location, url.href))
    return 'it is a redirect that names no address';
  const next = redactUrl(new URL(location, url).href).replace(/#.*/s, '');
  const why = status >= 301 && status <= 303 ? ', since that would lose the body' : '';
  return `the redirect to ${next} is not followed${why}. If that address is correct, use it in the config`;
}

interface OriginClient extends Client {
  follow(request: Request, deadline: number, redirects: number): Promise<Response>;
}

export const createClient: (url: URL, options: ConnectionOptions, settings: ClientSettings) => Client =
  createOriginClient;

function createOriginClient(url: URL, options: ConnectionOptions, settings: ClientSettings): OriginClient {
  let connection: Dispatcher | undefined;
  let closed = false;

  function disconnect(): void {
    connection?.destroy().catch(() => {});
    connection = undefined;
  }

  async function send(request: Request, deadline: number): Promise<Response> {
    if (closed) throw new HttpError('cancelled');
    const reused = connection !== undefined;
    try {
      const { method, body, path = url.pathname + url.search } = request;
      const headers = { 'user-agent': USER_AGENT, ...credentialHeaders(url, options), ...request.headers };
      connection ??= connect(url, options, settings);
      return await exchange(
        connection,
        { origin: url.origin, method, path, headers, body },
        settings,
        deadline,
        request.into,
      );
    } catch (error) {
      // Reconnecting also rereads the certificate files, which may have rotated.
      disconnect();
      if (!(error instanceof HttpError)) throw new HttpError(explainFailure(error, false));
      if (reused && error.closedEarly) return send(request, deadline);
      throw error;
    }
  }

  async function follow(request: Request, deadline: number, redirects: number): Promise<Response> {
    const response = await send(request, deadline);
    const next = redirectIn(response, request, url);
    if (!next) return response;
    if (redirects === MAX_REDIRECTS) throw new HttpError(`it redirects more than ${MAX_REDIRECTS} times`);
    const moved = { ...request, path: next.pathname + next.search };
    if (next.origin === url.origin) return follow(moved, deadline, redirects + 1);
    if (settings.staysOnOrigin) throw new HttpError('it redirects to another address, which no discoveryRule matched');
    // Another origin gets our trust settings, but no header, password, token or certificate.
    const otherOrigin = createOriginClient(
      new URL(next.origin),
      { skipVerify: options.skipVerify, caCertPath: options.caCertPath },
      { ...settings, zone: undefined },
    );
    return otherOrigin.follow(moved, deadline, redirects + 1).finally(() => otherOrigin.close());
  }

  return {
    follow,
    request: (request) => follow(request, performance.now() + settings.timeoutMillis, 0),
    close() {
      closed = true;
      disconnect();
    },
  };
}
