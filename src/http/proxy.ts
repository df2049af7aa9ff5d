import type { Environment } from '../system.ts';

export interface Proxy {
  readonly httpProxy: string;
  readonly httpsProxy: string;
  readonly noProxy: string;
}

/** From HTTP_PROXY, HTTPS_PROXY and NO_PROXY, in either case. `localhost` is never proxied. */
export function proxyFrom(env: Environment): Proxy | undefined {
  const read = (name: string): string => (env[name] || env[name.toLowerCase()] || '').trim();
  const url = (name: string): string => read(name).replace(/^(?!$|\w+:\/\/)/, 'http://');
  const [httpProxy, httpsProxy, noProxy] = [url('HTTP_PROXY'), url('HTTPS_PROXY'), read('NO_PROXY')];
  return (httpProxy || httpsProxy) && noProxy !== '*'
    ? { httpProxy, httpsProxy, noProxy: `localhost,${noProxy}` }
    : undefined;
}
