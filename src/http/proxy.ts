import { BlockList, isIP } from 'node:net';
import type { Environment } from '../runtime/system.ts';

/** Returns the proxy for a URL, if there is one. gRPC is always tunnelled, so it uses HTTPS_PROXY. */
export type Proxy = (url: URL, isTunnelled?: boolean) => string | undefined;

export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');
export const portOf = ({ port, protocol }: URL): number => Number(port || (protocol === 'https:' ? 443 : 80));

function isInRange(host: string, range: string): boolean {
  const [address = '', bits] = range.split('/');
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  try {
    list.addSubnet(address, Number(bits || (family === 'ipv6' ? 128 : 32)), family);
    return list.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
  } catch {
    return false;
  }
}

/** An entry of NO_PROXY is a name with its subdomains, an address or a CIDR range, and may have a port. */
function excludes(entry: string, url: URL): boolean {
  const [, given = entry, port] = /^([^:]+|\[.*\]):(\d+)$/.exec(entry) ?? [];
  const [name, host] = [given.replace(/^\*?\.|[[\]]/g, '').toLowerCase(), hostOf(url)];
  if (port !== undefined && Number(port) !== portOf(url)) return false;
  return name === '*' || host === name || host.endsWith(`.${name}`) || (isIP(host) > 0 && isInRange(host, name));
}

/** Reads HTTP_PROXY, HTTPS_PROXY and NO_PROXY, in upper or lower case. `localhost` is never proxied. */
export function proxyFrom(env: Environment): Proxy {
  const read = (name: string): string => (env[name] || env[name.toLowerCase()] || '').trim();
  return (url, isTunnelled = url.protocol === 'https:') => {
    const proxy = (isTunnelled && read('HTTPS_PROXY')) || read('HTTP_PROXY');
    const entries = [
      'localhost',
      ...read('NO_PROXY')
        .split(/[,\s]+/)
        .filter(Boolean),
    ];
    if (!proxy || entries.some((entry) => excludes(entry, url))) return undefined;
    const scheme = /^(\w+):\/\//.exec(proxy)?.[1];
    if (scheme === undefined) return `http://${proxy}`;
    if (/^https?$/i.test(scheme)) return proxy;
    throw new Error(
      `a ${scheme} proxy is not supported. Name an HTTP proxy in HTTPS_PROXY, or add this host to NO_PROXY`,
    );
  };
}
