// Protects against DNS rebinding. A web page can point its own name at 127.0.0.1 and then read from local servers, but
// its requests still carry that name in the Host header.

import { isIP } from 'node:net';
import { type Handler, sendJson } from '../vars/handler.ts';

export interface StatusOptions {
  readonly internalStatusHost: string;
  readonly internalStatusPort: number;
  readonly internalStatusAllowedHosts?: readonly string[];
}

const normalizeHost = (host: string): string =>
  host
    .toLowerCase()
    .replace(/(?<=^[^:]*|\]):\d*$/, '')
    .replace(/^\[|\]$|\.$/g, '');

/** Refuses unknown host names, if the server was reached on loopback or internalStatusAllowedHosts is set. */
export function onlyKnownHosts(handler: Handler, options: StatusOptions): Handler {
  const { internalStatusHost: own, internalStatusAllowedHosts: listed } = options;
  const known = ['', 'localhost', own, ...(listed ?? [])].map(normalizeHost);
  const listensOnAllAddresses = /^(0\.0\.0\.0|\[?::\]?)$/.test(own);
  return (request, response) => {
    const host = normalizeHost(request.headers.host ?? '');
    const isGuarded = listed || (!listensOnAllAddresses && /^(127\.|::1$)/.test(request.socket.localAddress ?? ''));
    const isKnown = known.includes(host) || known.includes('*') || host.endsWith('.localhost') || isIP(host);
    if (!isGuarded || isKnown) handler(request, response);
    else sendJson(response, 403, { error: 'this Host is not allowed. Add it to internalStatusAllowedHosts' });
  };
}
