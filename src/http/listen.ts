import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf } from '../text/errors.ts';
import { addressOf } from './url.ts';

export interface Listening {
  readonly url: string;
  readonly port: number;
  /** Lets requests in progress finish, for a short while. */
  close(): Promise<void>;
}

const GRACE_MILLIS = 2000;
const NO_IPV6 = ['EAFNOSUPPORT', 'EPROTONOSUPPORT', 'EADDRNOTAVAIL'];

export async function listen(
  handler: RequestListener,
  host: string,
  port: number,
  keepAliveTimeout?: number,
): Promise<Listening> {
  const server = createServer({ keepAliveTimeout }, handler);
  // `localhost` may resolve to ::1 alone, which clients that try only IPv4 would miss.
  const address = host === 'localhost' ? '127.0.0.1' : host.replace(/^\[|\]$/g, '');
  try {
    await once(server.listen(port, address), 'listening');
  } catch (error) {
    // `::` stands for every address of both families, so one config also fits a machine that has only IPv4.
    if (address !== '::' || !NO_IPV6.includes(codeOf(error))) throw error;
    await once(server.listen(port, '0.0.0.0'), 'listening');
  }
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
