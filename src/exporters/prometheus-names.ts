// Names as Prometheus allows them, and as its users expect them.
import { memo } from '../memo.ts';
import type { Dimensions, Metric } from '../model.ts';
import { printable } from '../text/printable.ts';
import { uniqueName } from '../text/unique-name.ts';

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

export interface FamilyName {
  /** With its base unit and `_total`. */
  readonly name: string;
  /** What to divide values by to be in that unit. */
  readonly divisor: number;
}

export function conventional({ name, type, unit }: Metric): FamilyName {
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

/** The order of these keys decides which of two new families gets a contested name: the agent's own, and never by target. */
export const familyKey = memo(
  ({ name, type, unit = '' }: Metric) => `${name.startsWith('expvar.') ? 0 : 1} ${name} ${type} ${unit}`,
);

// A family keeps its name for this long after it was last seen, which is as long as Prometheus looks back.
const KEEP_MILLIS = 300_000;

/** Gives each family a name of its own, and keeps it. A name that passed to another family would bring it other numbers. */
export class FamilyNames {
  readonly #families = new Map<string, { readonly family: FamilyName; readonly series: string[]; time: number }>();
  /** The names of series that are in use, such as a histogram's `_count`. */
  readonly #taken = new Set<string>();

  /** Call it with the metrics of a page or a request before asking for their names. */
  see(metrics: Iterable<Metric>, time: number): this {
    const unnamed = new Map<string, Metric>();
    for (const metric of metrics) {
      const known = this.#families.get(familyKey(metric));
      if (known) known.time = Math.max(known.time, time);
      else unnamed.set(familyKey(metric), metric);
    }
    if (unnamed.size > 0) this.#forgetBefore(time - KEEP_MILLIS);
    for (const key of [...unnamed.keys()].sort()) this.#name(unnamed.get(key) as Metric, time);
    return this;
  }

  of(metric: Metric): FamilyName {
    return this.#families.get(familyKey(metric))?.family ?? conventional(metric);
  }

  #name(metric: Metric, time: number): void {
    const suffixes = metric.type === 'histogram' ? ['', '_bucket', '_sum', '_count'] : [''];
    const seriesOf = (name: string): string[] =>
      suffixes.map((suffix) => conventional({ ...metric, name }).name + suffix);
    const name = uniqueName(metric.name, (candidate) => seriesOf(candidate).some((one) => this.#taken.has(one)));
    for (const one of seriesOf(name)) this.#taken.add(one);
    this.#families.set(familyKey(metric), { family: conventional({ ...metric, name }), series: seriesOf(name), time });
  }

  #forgetBefore(oldest: number): void {
    for (const [key, { series, time }] of this.#families) {
      if (time >= oldest) continue;
      this.#families.delete(key);
      for (const one of series) this.#taken.delete(one);
    }
  }
}

/** Control characters other than line breaks are spelt out, since the text format has no escape for them. */
export const plainText = (text: string): string => text.split('\n').map(printable).join('\n');

/** `rename` can give a cleaned name another, before names that collide are told apart. */
export function labelsOf(
  dimensions: Dimensions,
  reserved: readonly string[],
  rename = (name: string) => name,
): Map<string, string> {
  const labels = new Map<string, string>();
  const isTaken = (name: string): boolean => reserved.includes(name) || labels.has(name);
  for (const [name, value] of Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1))) {
    // To Prometheus an empty label is no label.
    if (value !== '') labels.set(uniqueName(rename(cleanName(name)), isTaken), value);
  }
  return labels;
}

/** A bound in the base unit, without the noise that dividing adds. */
export const boundIn = (bound: number, divisor: number): number =>
  divisor === 1 ? bound : Number((bound / divisor).toPrecision(15));
