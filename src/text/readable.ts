// Formats numbers for people, in the terminal and on the status page.

type Scale = readonly (readonly [size: number, suffix: string])[];

const COUNTS: Scale = ['', 'k', 'M', 'G', 'T', 'P', 'E'].map((prefix, power) => [1000 ** power, prefix]);
const BYTES: Scale = ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'].map((prefix, power) => [1024 ** power, ` ${prefix}B`]);
const SECONDS_IN = new Map<string | undefined, number>(Object.entries({ ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1 }));
const TIMES: Scale = Object.entries({ ns: 1e-9, µs: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600, d: 86_400 }).map(
  ([suffix, size]) => [size, ` ${suffix}`],
);

function rounded(value: number): string {
  const size = Math.abs(value);
  return String(Number(size >= 1000 && size < 1e6 ? value.toFixed() : value.toPrecision(3)));
}

function scaled(value: number, scale: Scale): string {
  const [size, suffix] = scale.findLast(([size]) => size <= (Math.abs(value) || 1)) ?? scale[0] ?? [1, ''];
  const [nextSize, nextSuffix] = scale.find(([other]) => other > size) ?? [Infinity, ''];
  const text = rounded(value / size);
  // Rounding can carry a value into the next unit, as it does from 999.9k to 1M.
  return Math.abs(Number(text)) >= Math.round(nextSize / size) ? `${Math.sign(value)}${nextSuffix}` : text + suffix;
}

export function isTime(unit: string | undefined): boolean {
  return SECONDS_IN.has(unit);
}

/** Returns text such as `2.04 MiB`, `120 µs` or `31.5M`. A time of 30 to 130 years is shown as a date. */
export function readable(value: number, unit?: string): string {
  if (!Number.isFinite(value)) return '–';
  if (unit === 'By') return scaled(value, BYTES);
  const seconds = value * (SECONDS_IN.get(unit) ?? NaN);
  if (seconds > 1e9 && seconds < 4e9) return new Date(seconds * 1000).toISOString().replace(/\.\d+/, '');
  if (isTime(unit)) return scaled(seconds, TIMES);
  return Number.isInteger(value) && Math.abs(value) < 1e6
    ? String(value)
    : Math.abs(value) < 1e4
      ? rounded(value)
      : scaled(value, COUNTS);
}

export function readableRate(value: number, unit?: string): string {
  return Number.isFinite(value) ? `${readable(value, unit)}/s` : '–';
}
