// Converts names to the form that Prometheus allows and that its users expect.
import { metricKey } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import { allDimensions, type Dimensions, type Metric, type Series } from '../../model/index.ts';
import { secondsIn, TIME_UNITS } from '../../text/duration.ts';
import { printable } from '../../text/printable.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { type NumberedNames, numberedNames, numberingWarner } from '../numbered-names.ts';

/** Maps a UCUM unit to its suffix in a name, and to the divisor that converts a value to the base unit. */
const UNITS = new Map<string | undefined, [suffix: string, divisor: number]>([
  ['By', ['bytes', 1]],
  ...TIME_UNITS.map((unit): [string, [string, number]] => [unit, ['seconds', Math.round(1 / secondsIn(unit))]]),
]);

/** Letters outside ASCII become their code points. Otherwise all names in non-Latin scripts would collide. */
export function cleanName(name: string): string {
  const spelt = name.replace(/(?![a-zA-Z\d])[\p{L}\p{N}]/gu, (letter) => `_u${letter.codePointAt(0)?.toString(16)}_`);
  return (spelt.match(/[a-zA-Z\d]+/g) ?? []).join('_').replace(/^(?=\d|$)/, '_');
}

export interface FamilyName {
  /** Includes the base unit and `_total`. */
  readonly name: string;
  /** Dividing a value by this converts it to the base unit. */
  readonly divisor: number;
}

export function prometheusNameOf({ name, type, unit }: Metric): FamilyName {
  const [suffix, divisor = 1] = UNITS.get(unit) ?? (unit === '1' && type === 'gauge' ? ['ratio'] : []);
  // A lone `m` reads as a unit, and Go's own client spells these as one word.
  const words = cleanName(name.replace(/^memstats\.m_/, 'memstats.m')).split('_');
  const dropLast = (word: string | undefined): unknown => words.length > 1 && words.at(-1) === word && words.pop();
  if (suffix) dropLast(unit);
  if (type === 'cumulative') dropLast('total');
  if (suffix && !words.includes(suffix)) words.push(suffix);
  if (type === 'cumulative') words.push('total');
  return { name: words.join('_'), divisor };
}

/** The names that a histogram's series have, beside that of the family. */
export const HISTOGRAM_SUFFIXES = ['_bucket', '_sum', '_count'];

export const numberedFamilies = numberedNames({
  keyOf: metricKey,
  namesOf(metric) {
    const { name } = prometheusNameOf(metric);
    return [name, ...(metric.type === 'histogram' ? HISTOGRAM_SUFFIXES.map((suffix) => name + suffix) : [])];
  },
});

const usualFamilyOf = memo(prometheusNameOf);

/** Returns the name that a metric has within its target. */
export function familyOf(metric: Metric, numbered: NumberedNames): FamilyName {
  const name = numbered.get(metricKey(metric))?.name;
  return name === undefined ? usualFamilyOf(metric) : prometheusNameOf({ ...metric, name });
}

export const familyWarner = (warn: (message: string) => void): ReturnType<typeof numberingWarner> =>
  numberingWarner(warn, (metric) => prometheusNameOf(metric).name);

/**
 * A receiver refuses the whole request if a name has no letter or digit. The replacement cannot collide, because no
 * cleaned name has a colon.
 */
export const pushedName = (name: string): string => name.replace(/^_(?!\d)/, 'unnamed:metric');

/** A receiver overwrites `instance` and `job`, and puts `key` before a label that begins with `_`. */
export const pushedLabel = (name: string): string =>
  name.replace(/^(?=(instance|job)$)/, 'exported_').replace(/^_/, 'key_');

/** Control characters other than line breaks are spelt out, since the text format has no escape for them. */
export const plainText = (text: string): string => text.split('\n').map(printable).join('\n');

/** Labels that `rename` changes are processed last, so that they never take the name of an unchanged label. */
export function labelsOf(
  dimensions: Dimensions,
  reserved: readonly string[],
  rename = (name: string) => name,
): Map<string, string> {
  const labels = new Map<string, string>();
  const isTaken = (name: string): boolean => reserved.includes(name) || labels.has(name);
  const rank = (name: string): number => Number(rename(cleanName(name)) !== cleanName(name));
  for (const [name, value] of Object.entries(dimensions).sort(([a], [b]) => rank(a) - rank(b) || (a < b ? -1 : 1))) {
    // Prometheus treats an empty label as absent.
    if (value !== '') labels.set(uniqueName(rename(cleanName(name)), isTaken), value);
  }
  return labels;
}

/** Returns a function that gives the labels of a series of one target, in the form that `format` makes of them. */
export function labeller<Labels>(
  target: Dimensions,
  format: (labels: Map<string, string>) => Labels,
  { reserved = [], rename }: { reserved?: readonly string[]; rename?: (name: string) => string },
): (series: Series) => Labels {
  const avoiding = (names: readonly string[]): ((own: Dimensions) => Labels) =>
    memo((own: Dimensions) => format(labelsOf(allDimensions(own, target), names, rename)));
  const [forNumber, forHistogram] = [avoiding(reserved), avoiding([...reserved, 'le'])];
  return ({ metric, dimensions }) => (metric.type === 'histogram' ? forHistogram : forNumber)(dimensions);
}

/** Converts a bound to the base unit, and rounds away the floating-point error of the division. */
export const boundIn = (bound: number, divisor: number): number =>
  divisor === 1 ? bound : Number((bound / divisor).toPrecision(15));
