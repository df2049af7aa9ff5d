// An HTTP/2 client for one server. A failed request never cancels another request that the server has accepted.

import { once } from 'node:events';
import { request } from 'node:http';
import { type ClientHttp2Session, connect } from 'node:http2';
import { request as secureRequest } from 'node:https';
import { connect as connectSocket, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { credentialHeaders, tlsFor } from './credentials.ts';
import { statusLine } from './failure.ts';
import { lookup } from './lookup.ts';
import type { ConnectionOptions } from './options.ts';
import { hostOf, portOf, type Proxy } from './proxy.ts';
import { addressOf } from './url.ts';

// Node ends a session that holds 10 MB, which a few uncompressed requests reach. The queue already limits them.
const SESSION_MEGABYTES = 4096;

interface Connection {
  readonly session: Promise<ClientHttp2Session>;
  readonly abort: AbortController;
  calls: number;
}

async function tunnel(proxy: URL, url: URL, signal: AbortSignal): Promise<Socket> {
  const { authorization } = credentialHeaders(proxy, {});
  const path = addressOf(hostOf(url), portOf(url));
  const headers = { host: path, ...(authorization && { 'proxy-authorization': authorization }) };
  const settings = { host: hostOf(proxy), port: portOf(proxy), method: 'CONNECT', path, headers, lookup, signal };
  const connectRequest = (proxy.protocol === 'https:' ? secureRequest : request)(settings).end();
  const [{ statusCode = 0 }, socket, head] = (await once(connectRequest, 'connect')) as [
    { statusCode?: number },
    Socket,
    Buffer,
  ];
  // The server's first bytes can arrive together with the proxy's answer.
  if (head.length > 0) socket.unshift(head);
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
  const session = connect(url.origin, { createConnection: () => socket, maxSessionMemory: SESSION_MEGABYTES }).on(
    'error',
    () => {},
  );
  signal.addEventListener('abort', () => (session.destroy(), socket.destroy()));
  session.once('close', () => session.emit('error', Object.assign(new Error('closed'), { code: 'ECONNRESET' })));
  await once(session, 'remoteSettings', { signal });
  return session;
}

export interface Http2Client {
  /** Runs one call on a session. The signal aborts when the call's time is up. */
  use<Result>(call: (session: ClientHttp2Session, signal: AbortSignal) => Promise<Result>): Promise<Result>;
  close(): void;
}

export function createHttp2Client(
  url: URL,
  options: ConnectionOptions,
  proxy: Proxy,
  timeoutSeconds: number,
): Http2Client {
  /** New calls use the current connection. Any other is kept until its last call has ended. */
  const connections = new Set<Connection>();
  let current: Connection | undefined;
  let closed = false;

  function retire(connection: Connection): void {
    if (current === connection) current = undefined;
    if (connection.calls > 0 && !closed) return;
    connections.delete(connection);
    connection.abort.abort();
  }

  function openConnection(): Connection {
    if (closed) throw new Error('cancelled');
    const abort = new AbortController();
    const own = { abort, calls: 0, session: openSession(url, options, proxy(url, true), abort.signal) };
    const end = (): void => retire(own);
    own.session.then((session) => session.on('goaway', end).on('close', end), end);
    connections.add(own);
    return own;
  }

  return {
    async use(call) {
      const connection = (current ??= openConnection());
      const timeout = new AbortController();
      const { signal } = timeout;
      const timer = setTimeout(
        () => timeout.abort(new Error(`timed out after ${timeoutSeconds} s (timeoutSeconds)`)),
        timeoutSeconds * 1000,
      );
      connection.calls++;
      try {
        await Promise.race([connection.session, once(signal, 'abort')]);
        signal.throwIfAborted();
        return await call(await connection.session, signal);
      } catch (error) {
        // The connection may be dead. A new connection also rereads the certificate files, which may have rotated.
        if (current === connection) current = undefined;
        signal.throwIfAborted();
        throw closed ? new Error('cancelled') : error;
      } finally {
        clearTimeout(timer);
        connection.calls--;
        if (current !== connection) retire(connection);
      }
    },
    close() {
      closed = true;
      connections.forEach(retire);
    },
  };
}
