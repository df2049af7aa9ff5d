import { isIPv6 } from 'node:net';

/** `host:port`, with an IPv6 host in brackets. */
export function addressOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** A URL or path without the parts that carry credentials: its user, password and query. */
export function redactUrl(url: string): string {
  return url.replace(/\?.*/s, '?…').replace(/^(\w+:\/\/)[^/]*@/, '$1');
}
