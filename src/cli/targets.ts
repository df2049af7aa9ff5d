// What users type for a TARGET.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { type Fetcher, readPayload } from '../../monitors/expvar/monitor.ts';
import { type Address, addressIn } from '../config/address.ts';
import { decodeText } from '../config/encoding.ts';
import { redactUrl } from '../http/url.ts';

/** Wrong usage, which exits with 2. */
export class UsageError extends Error {}

/** A URL, `host:port` or a port, as the options of a monitor. */
export function parseTarget(target: string): Address {
  const hasScheme = /^https?:\/\//i.test(target);
  const text = hasScheme ? target : `http://${target.replace(/^:?(\d+)(?=\/|$)/, 'localhost:$1')}`;
  const hasPort = /^[^/?]*:\d+([/?]|$)/.test(text.replace(/^\w+:\/\//, ''));
  const url = URL.canParse(text) && (hasScheme || hasPort) ? new URL(text) : undefined;
  if (!url || url.port === '0') {
    const shown = redactUrl(target).replace(/^.*@/, '');
    throw new UsageError(`"${shown}" is not a target. Give a URL, host:port or a port, such as localhost:8080.`);
  }
  return addressIn(url);
}

/** Reads a saved payload, if that is what the target names. */
export function savedPayload(target: string): Fetcher | undefined {
  if (target !== '-' && (/^\d+$/.test(target) || !existsSync(target))) return undefined;
  let bytes: Promise<Buffer> | undefined;
  return {
    url: target === '-' ? 'standard input' : target,
    async fetch(whole) {
      bytes ??= target === '-' ? buffer(process.stdin) : readFile(target);
      return readPayload(decodeText(await bytes), whole);
    },
    close() {},
  };
}
