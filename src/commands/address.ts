import { unescape } from 'node:querystring';

export interface Address {
  type: 'expvar';
  host: string;
  port: number;
  path?: string;
  useHTTPS?: boolean;
  username?: string;
  password?: string;
}

/** Turns a URL into the options of a monitor. */
export function addressIn(url: URL): Address {
  const useHTTPS = url.protocol === 'https:';
  const hasPath = url.pathname !== '/' || url.search !== '';
  return {
    type: 'expvar',
    host: url.hostname,
    port: Number(url.port || (useHTTPS ? 443 : 80)),
    ...(hasPath && { path: url.pathname + url.search }),
    ...(useHTTPS && { useHTTPS }),
    ...(url.username && { username: unescape(url.username), password: unescape(url.password) }),
  };
}

/** Whether a parameter of a query is known to hold no secret. Any other parameter may hold one. */
export function isHarmlessParameter(parameter: string): boolean {
  return /^(format|pretty|debug|json|verbose|all)=[a-z\d]{0,7}$/i.test(parameter);
}
