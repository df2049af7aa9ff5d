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

// A server may echo a token that has since been replaced in its file, so the latest few of each file are remembered.
const REMEMBERED_TOKENS = 10;
const tokensRead = new Map<string, string[]>();

function readToken(path: string | undefined): string | undefined {
  const token = read(path, 'the token file')?.trim();
  if (path === undefined || token === undefined) return undefined;
  const earlier = tokensRead.get(path) ?? [];
  // A file is empty for a moment while it is being rewritten.
  if (token === '') return earlier.at(-1) ?? token;
  tokensRead.set(path, [...earlier.filter((other) => other !== token), token].slice(-REMEMBERED_TOKENS));
  return token;
}

/** The configured headers and the authorization, with lower-case names. */
export function credentialHeaders(url: URL, options: ConnectionOptions): Record<string, string> {
  const headers: Record<string, string> = {};
  const token = options.bearerToken ?? readToken(options.bearerTokenFile);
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

/** Removes our credentials from a server's message, because some servers echo the credentials that they refuse. */
export function scrub(text: string, url: URL, options: ConnectionOptions): string {
  // The token file is not read again: it may be absent for a moment while it is rotated.
  const headers = credentialHeaders(url, { ...options, bearerTokenFile: undefined });
  const tokens = (tokensRead.get(options.bearerTokenFile ?? '') ?? []).map((token) => `Bearer ${token}`);
  const sent = [...Object.values(headers), ...tokens].flatMap((value) => [value, value.replace(/^\w+ /, '')]);
  const inUrl = [url.search, ...url.searchParams.values(), url.password, unescape(url.password)];
  const secrets = [...sent, ...inUrl, options.password ?? ''].filter((secret) => secret.length > 3);
  const asInJson = secrets.map((secret) => JSON.stringify(secret).slice(1, -1));
  return [...secrets, ...asInJson].reduce((clean, secret) => clean.replaceAll(secret, '[redacted]'), text);
}
