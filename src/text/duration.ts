const NANOSECONDS: Record<string, number> = {
  ns: 1,
  us: 1e3,
  µs: 1e3,
  μs: 1e3,
  ms: 1e6,
  s: 1e9,
  m: 6e10,
  h: 36e11,
  d: 864e11,
  y: 365 * 864e11,
};

/** The units of time that a metric can have, from the longest to the shortest. */
export const TIME_UNITS: readonly string[] = ['s', 'ms', 'us', 'ns'];

/** Returns NaN if the unit is not one of a duration. */
export const secondsIn = (unit: string): number => (NANOSECONDS[unit] ?? NaN) / 1e9;

/** Converts a Go duration such as `1h30m1.5s` to seconds. Some services add days and 365-day years, as in `1y2d3h`. */
export function parseDuration(text: string): number {
  const unsigned = text.replace(/^[+-]/, '');
  if (unsigned === '0') return 0;
  let nanoseconds = 0;
  let length = 0;
  for (const [part, amount, unit = ''] of unsigned.matchAll(/(\d+(?:\.\d*)?|\.\d+)([nu\u00b5\u03bcm]?s|[mhdy])/gy)) {
    nanoseconds += Number(amount) * (NANOSECONDS[unit] ?? NaN);
    length += part.length;
  }
  if (length === 0 || length < unsigned.length) return NaN;
  return (text.startsWith('-') ? -1 : 1) * (Math.round(nanoseconds) / 1e9);
}
