import { readFileSync } from 'node:fs';
import { unescape } from 'node:querystring';
import { causeOf } from '../text/errors.ts';
import type { ConnectionOptions } from './options.ts';

function read(path: string | undefined, what: string): string | undefined {
  try {
    return path && readFileSync(path, 'utf8');
  } catch (error) {
    throw new Error(`cannot read ${what} ${path}: ${causeOf(error)}`, { cause: error });
  }
}

export function tlsFor(options: ConnectionOptions): {
  ca?: string;
  cert?: string;
  key?: string;
  rejectUnauthorized: boolean;
} {
  return {
    ca: read(options.caCertPath, 'caCertPath'),
    cert: read(options.clientCertPath, 'clientCertPath'),
    key: read(options.clientKeyPath, 'clientKeyPath'),
    rejectUnauthorized: !options.skipVerify,
  };
}

/** The configured headers and the authorization, with lower-case names. */
export function credentialHeaders(url: URL, options: ConnectionOptions): Record<string, string> {
  const headers: Record<string, string> = {};
  const token = options.bearerToken ?? read(options.bearerTokenFile, 'the token file');
  const username = options.username ?? unescape(url.username);
  if (token !== undefined) {
    headers.authorization = `Bearer ${token.trim()}`;
  } else if (username) {
    const pair = `${username}:${options.password ?? unescape(url.password)}`;
    headers.authorization = `Basic ${Buffer.from(pair).toString('base64')}`;
  }
  for (const [name, value] of Object.entries(options.headers ?? {})) headers[name.toLowerCase()] = value.trim();
  return headers;
}

/** Removes our credentials from a server's words, since some servers echo what they refuse. */
export function scrub(text: string, url: URL, options: ConnectionOptions): string {
  const sent = Object.values(credentialHeaders(url, options)).flatMap((value) => [value, value.replace(/^\w+ /, '')]);
  const inUrl = [url.search, ...url.searchParams.values(), url.password, unescape(url.password)];
  const secrets = [...sent, ...inUrl, options.password ?? ''].filter((secret) => secret.length > 3);
  const asInJson = secrets.map((secret) => JSON.stringify(secret).slice(1, -1));
  return [...secrets, ...asInJson].reduce((clean, secret) => clean.replaceAll(secret, '[redacted]'), text);
}
