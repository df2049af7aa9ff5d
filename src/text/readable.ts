// Formats numbers for people, in the terminal and on the status page.
import { secondsIn, TIME_UNITS } from './duration.ts';

type Scale = readonly (readonly [size: number, suffix: string])[];

const COUNTS: Scale = ['', 'k', 'M', 'G', 'T', 'P', 'E'].map((prefix, power) => [1000 ** power, prefix]);
const BYTES: Scale = ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'].map((prefix, power) => [1024 ** power, ` ${prefix}B`]);
const TIMES: Scale = ['ns', 'µs', 'ms', 's', 'm', 'h', 'd'].map((unit) => [
  secondsIn(unit),
  unit === 'm' ? ' min' : ` ${unit}`,
]);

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

export function isTime(unit = ''): boolean {
  return TIME_UNITS.includes(unit);
}

/** Returns text such as `2.04 MiB`, `120 µs` or `31.5M`. A time of 30 to 130 years is shown as a date. */
export function readable(value: number, unit = ''): string {
  if (!Number.isFinite(value)) return '–';
  if (unit === 'By') return scaled(value, BYTES);
  const seconds = isTime(unit) ? value * secondsIn(unit) : NaN;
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
