// A web page can point a name of its own at 127.0.0.1, and then read what listens there. Its requests still bear that name.

import { isIP } from 'node:net';
import { type Handler, sendJson } from '../vars/handler.ts';

export interface StatusOptions {
  readonly internalStatusHost: string;
  readonly internalStatusPort: number;
  readonly internalStatusAllowedHosts?: readonly string[];
}

const bare = (host: string): string =>
  host
    .toLowerCase()
    .replace(/(?<=^[^:]*|\]):\d*$/, '')
    .replace(/^\[|\]$|\.$/g, '');

/** Refuses names that it does not know, if it was reached on loopback or has been given a list. */
export function onlyKnownHosts(handler: Handler, options: StatusOptions): Handler {
  const { internalStatusHost: own, internalStatusAllowedHosts: listed } = options;
  const known = ['', 'localhost', own, ...(listed ?? [])].map(bare);
  const isEverywhere = /^(0\.0\.0\.0|\[?::\]?)$/.test(own);
  return (request, response) => {
    const host = bare(request.headers.host ?? '');
    const isGuarded = listed || (!isEverywhere && /^(127\.|::1$)/.test(request.socket.localAddress ?? ''));
    const isKnown = known.includes(host) || known.includes('*') || host.endsWith('.localhost') || isIP(host);
    if (!isGuarded || isKnown) handler(request, response);
    else sendJson(response, 403, { error: 'this Host is not allowed. Add it to internalStatusAllowedHosts' });
  };
}
