// Names as Prometheus allows them, and as its users expect them.
import type { Metric } from '../../model.ts';

/** What a UCUM unit is called in a name, and how many of it make one of those. */
const UNITS = new Map<string | undefined, [suffix: string, divisor: number]>([
  ['By', ['bytes', 1]],
  ['s', ['seconds', 1]],
  ['ms', ['seconds', 1e3]],
  ['us', ['seconds', 1e6]],
  ['ns', ['seconds', 1e9]],
]);

/** Letters of other scripts become their code points, or all names in those scripts would be one. */
export function cleanName(name: string): string {
  const spelt = name.replace(/(?![a-zA-Z\d])[\p{L}\p{N}]/gu, (letter) => `_u${letter.codePointAt(0)?.toString(16)}_`);
  return (spelt.match(/[a-zA-Z\d]+/g) ?? []).join('_').replace(/^(?=\d|$)/, '_');
}

/** The name with its base unit and `_total`, and what to divide values by to be in that unit. */
export function conventional({ name, type, unit }: Metric): { name: string; divisor: number } {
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
