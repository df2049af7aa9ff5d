import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { addressOf } from './url.ts';

export interface Listening {
  readonly url: string;
  readonly port: number;
  /** Lets requests in progress finish, for a short while. */
  close(): Promise<void>;
}

const GRACE_MILLIS = 2000;

export async function listen(
  handler: RequestListener,
  host: string,
  port: number,
  keepAliveTimeout?: number,
): Promise<Listening> {
  // `localhost` may resolve to ::1 alone, which clients that try only IPv4 would miss.
  const server = createServer({ keepAliveTimeout }, handler).listen(
    port,
    host === 'localhost' ? '127.0.0.1' : host.replace(/^\[|\]$/g, ''),
  );
  await once(server, 'listening');
  // A failure to accept one connection must not end the process.
  server.on('error', () => {});
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${addressOf(bound.address, bound.port)}`,
    port: bound.port,
    async close() {
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MILLIS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
