// Splits addresses that may hold variables and expressions, which a URL parser would refuse.
import { unescape } from 'node:querystring';
import { type Section, type Options } from './section.ts';

export interface Parts {
  readonly scheme?: string;
  readonly username?: string;
  readonly password?: string;
  readonly host?: string;
  readonly port?: string;
  readonly path?: string;
}

const SPAN = /\$\{[^}]*\}|`[^`]*`/g;
const ADDRESS =
  /^(?:(?<scheme>\w+):\/\/\/?)?(?:(?<username>[^:/?#]*)(?::(?<password>[^/?#]*))?@)?(?<host>\[[^\]]*\]|[^:/?#]*)(?::(?<port>[^/?#]*))?(?<path>.*)$/s;

export function partsOf(address: string): Parts {
  const spans: string[] = [];
  const bare = address.trim().replace(SPAN, (span) => `\ue002${spans.push(span) - 1}\ue002`);
  const restored = (text = ''): string | undefined =>
    text.replace(/\ue002(\d+)\ue002/g, (_, index: string) => spans[Number(index)] ?? '') || undefined;
  return Object.fromEntries(
    Object.entries(ADDRESS.exec(bare)?.groups ?? {}).map(([name, text]) => [name, restored(text)]),
  );
}

/** Turns an address into the options of a monitor. With `isUrl`, a missing port is that of the scheme. */
export function addressOptions(section: Section, address: string, isUrl: boolean): Options {
  const { scheme, username, password, host, port, path } = partsOf(address);
  // A password with a /, ? or # in it ends the host early, and its start is then read as the port.
  if (!/^\d*$|%%|\$\{|`/.test(port ?? '') || (port && /^[^?]*[^/]@/.test(path ?? '')))
    section.fail(
      'is not a URL. Give the port as a number or as ${VARIABLE}, and percent-encode any /, ? or # in a password.',
    );
  const variable = !port && /^\$\{(?:env:)?(\w+)/.exec(host ?? '')?.[1];
  if (variable && !scheme) {
    section.note(`is one variable, which cannot be split. Set ${variable}_HOST and ${variable}_PORT, and check path.`);
    return { host: `\${${variable}_HOST}`, port: `\${${variable}_PORT}` };
  }
  if (variable)
    section.note(`has ${variable} for its host. If that holds a port too, move the port to its own option.`);
  const useHTTPS = scheme?.toLowerCase() === 'https' || undefined;
  return {
    host: host ?? 'localhost',
    port: port === undefined ? (isUrl ? (useHTTPS ? 443 : 80) : undefined) : Number(port) || port,
    path: path?.replace(/#.*/s, '').replace(/^(?=\?)/, '/debug/vars') || undefined,
    useHTTPS,
    username: username && unescape(username),
    password: password && unescape(password),
  };
}
