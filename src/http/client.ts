// One kept-alive connection to one server.
import { Client as Connection, type Dispatcher } from 'undici';
import { version } from '../version.ts';
import { credentialHeaders, tlsFor } from './credentials.ts';
import { exchange, HttpError, type Limits, type Response } from './exchange.ts';
import { explainFailure } from './failure.ts';
import type { ConnectionOptions } from './options.ts';

export interface Request {
  readonly method: 'GET' | 'POST' | 'PUT';
  /** Defaults to the path of the client's URL. */
  readonly path?: string;
  readonly headers?: Record<string, string>;
  readonly body?: Uint8Array | string;
}

export interface Client {
  /** One at a time. Rejects with an HttpError. */
  request(request: Request): Promise<Response>;
  close(): void;
}

export type ClientSettings = Limits;

const USER_AGENT = `expvar-monitor/${version}`;

export function connect(url: URL, options: ConnectionOptions, { timeoutMillis }: ClientSettings): Dispatcher {
  return new Connection(url.origin, {
    socketPath: options.socketPath,
    connect: { ...(url.protocol === 'https:' && tlsFor(options)), timeout: timeoutMillis },
    autoSelectFamily: true,
    headersTimeout: 0,
    bodyTimeout: 0,
    keepAliveTimeout: 300_000,
  });
}

export function createClient(url: URL, options: ConnectionOptions, settings: ClientSettings): Client {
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
      return await exchange(connection, { origin: url.origin, method, path, headers, body }, settings, deadline);
    } catch (error) {
      // Starting afresh also reads the certificate files again, which may have rotated.
      disconnect();
      if (!(error instanceof HttpError)) throw new HttpError(explainFailure(error, false));
      if (reused && error.closedEarly) return send(request, deadline);
      throw error;
    }
  }

  return {
    request: (request) => send(request, performance.now() + settings.timeoutMillis),
    close() {
      closed = true;
      disconnect();
    },
  };
}
