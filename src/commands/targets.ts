// Parses the TARGET arguments.
import { redactUrl } from '../http/url.ts';
import { type Address, addressIn } from './address.ts';

/** Wrong usage, which exits with 2. */
export class UsageError extends Error {}

/** Turns a URL, a `host:port` or a port into the options of a monitor. */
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

const MAX_RANGE = 1000;

/** Parses a target whose port may be a list of ports and ranges: `8080-8083,9000`. */
export function parseTargets(target: string): Address[] {
  const [, before = '', ports, after = ''] =
    /^((?:https?:\/\/)?[^/?]*:)?(\d+(?:[-,]\d+)+)([/?].*)?$/is.exec(target) ?? [];
  if (ports === undefined) return [parseTarget(target)];
  return ports.split(',').flatMap((range) => {
    const [first = 0, last = first, ...more] = range.split('-').map(Number);
    if (last < first || last - first >= MAX_RANGE || more.length > 0) {
      throw new UsageError(
        `"${range}" is not a range of ports. Give up to ${MAX_RANGE}, the lowest first, such as 8080-8083.`,
      );
    }
    return Array.from({ length: last - first + 1 }, (_, index) => parseTarget(`${before}${first + index}${after}`));
  });
}
