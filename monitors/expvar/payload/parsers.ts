// Parses numbers that a service publishes as text.
import { parseDuration } from '../../../src/text/duration.ts';
import type { Node, Values } from './values.ts';

function parseNumber(text: string): number {
  // Hex that is longer than 64 bits is a hash or an address.
  const hex = /^([+-]?)(0x[\da-f]{1,16})$/i.exec(text.trim());
  if (hex) return (hex[1] === '-' ? -1 : 1) * Number(hex[2]);
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : NaN;
}

/** Accepts the same finite numbers as Python's `float`, so `_` is allowed between digits. */
function parseDecimal(text: string): number {
  return /x/i.test(text) ? NaN : parseNumber(text.replace(/(?<=\d)_(?=\d)/g, ''));
}

// Go's zero time, the start of the year 1. In another time zone it can be written with a different date.
const ZERO_TIME = -62_135_596_800;

// Go's `Time.String()` adds the name of the zone and a monotonic reading, as in `+0100 CET m=+0.001`.
const TIMESTAMP =
  /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:(Z|[+-]\d\d:\d\d)| ([+-]\d{4})(?: [A-Z\d+-]+)?(?: M=[+-][\d.]+)?))?$/;

/**
 * Converts RFC 3339, Go's default time format or a UTC date to Unix seconds. Go's zero time means "never", and becomes
 * minus infinity.
 */
function parseTimestamp(text: string): number {
  const parts = TIMESTAMP.exec(text.toUpperCase());
  if (!parts) return NaN;
  const [, date = '', day, time = '00:00:00', fraction = 0, rfcZone = 'Z', goZone] = parts;
  const zone = goZone ? `${goZone.slice(0, 3)}:${goZone.slice(3)}` : rfcZone;
  // Date.parse rolls 30 February over into March.
  if (new Date(date).getUTCDate() !== Number(day)) return NaN;
  const seconds = Date.parse(`${date}T${time}${zone}`) / 1000 + Number(fraction);
  return seconds < ZERO_TIME + 86_400 ? -Infinity : seconds;
}

/** Each parser returns NaN for text that it cannot read. */
export const PARSERS = {
  number: parseNumber,
  decimal: parseDecimal,
  duration: parseDuration,
  timestamp: parseTimestamp,
};
export type Parse = keyof typeof PARSERS;

/** Returns NaN if the value is not a number, a boolean or text that `parse` reads. */
export function numberAt(values: Values, node: Node, parse?: Parse): number {
  return parse && values.kind(node) === 'string' ? PARSERS[parse](values.text(node)) : values.number(node);
}
