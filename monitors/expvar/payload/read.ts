import { type JsonObject, parsePayload } from './json.ts';
import { parseSkippingRings } from './skip-rings.ts';

/** What the rules need of a payload, beyond the least. */
export interface Needs {
  /** More of the arrays in memstats than parseSkippingRings keeps. */
  readonly rings: boolean;
  /** Every digit of long integers. */
  readonly digits: boolean;
}

/** Parses a body, and discards the program's arguments so that no path can reach the secrets in them. */
export function readPayload(body: Buffer, { rings, digits }: Needs = { rings: true, digits: false }): JsonObject {
  const text = body.toString();
  const payload = (rings ? undefined : parseSkippingRings(text, digits)) ?? parsePayload(text, digits);
  if ('cmdline' in payload) payload.cmdline = Array.isArray(payload.cmdline) ? payload.cmdline.slice(0, 1) : null;
  return payload;
}
