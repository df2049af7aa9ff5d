// Converts names to the form that Prometheus allows and that its users expect.
import { memo } from '../memo.ts';
import type { Dimensions, Metric } from '../model.ts';
import { printable } from '../text/printable.ts';
import { uniqueName } from '../text/unique-name.ts';

/** Maps a UCUM unit to its suffix in a name, and to the divisor that converts a value to the base unit. */
const UNITS = new Map<string | undefined, [suffix: string, divisor: number]>([
  ['By', ['bytes', 1]],
  ['s', ['seconds', 1]],
  ['ms', ['seconds', 1e3]],
  ['us', ['seconds', 1e6]],
  ['ns', ['seconds', 1e9]],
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

/**
 * If two new families need the same name, the family whose key sorts first gets it. The agent's own metrics sort first.
 */
export const familyKey = memo(
  ({ name, type, unit = '' }: Metric) => `${name.startsWith('expvar.') ? 0 : 1} ${name} ${type} ${unit}`,
);

// A family keeps its name for this long after it was last seen, which is as long as Prometheus looks back.
const KEEP_MILLIS = 300_000;

const MAX_WARNINGS = 10;

/**
 * A receiver refuses the whole request if a name has no letter or digit. The replacement cannot collide, because no
 * cleaned name has a colon.
 */
export const pushedName = (name: string): string => name.replace(/^_(?!\d)/, 'unnamed:metric');

/** A receiver overwrites `instance` and `job`, and puts `key` before a label that begins with `_`. */
export const pushedLabel = (name: string): string =>
  name.replace(/^(?=(instance|job)$)/, 'exported_').replace(/^_/, 'key_');

/**
 * Gives each family a unique and stable name, because reusing a name would mix the history of two metrics. All
 * exporters of an agent share one instance, so that they use the same names.
 */
export class FamilyNames {
  readonly #families = new Map<string, { readonly family: FamilyName; readonly series: string[]; time: number }>();
  /** The names of series that are in use, such as a histogram's `_count`. */
  readonly #taken = new Set<string>();
  readonly #warn: (message: string) => void;
  #warnings = 0;

  constructor(warn: (message: string) => void = () => {}) {
    this.#warn = warn;
  }

  /** Call it with the metrics of a page or a request before asking for their names. */
  register(metrics: Iterable<Metric>, time: number): this {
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
    return this.#families.get(familyKey(metric))?.family ?? prometheusNameOf(metric);
  }

  #name(metric: Metric, time: number): void {
    const suffixes = metric.type === 'histogram' ? ['', '_bucket', '_sum', '_count'] : [''];
    const seriesOf = (name: string): string[] =>
      suffixes.map((suffix) => prometheusNameOf({ ...metric, name }).name + suffix);
    const name = uniqueName(metric.name, (candidate) => seriesOf(candidate).some((one) => this.#taken.has(one)));
    for (const one of seriesOf(name)) this.#taken.add(one);
    const family = prometheusNameOf({ ...metric, name });
    this.#families.set(familyKey(metric), { family, series: seriesOf(name), time });
    if (name === metric.name || this.#warnings++ >= MAX_WARNINGS) return;
    this.#warn(
      `"${metric.name.slice(0, 200)}" is called ${family.name.slice(0, 200)}, because another metric has its usual name. ` +
        'The two metrics can swap names when the agent restarts, so rename one of them',
    );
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

/** Converts a bound to the base unit, and rounds away the floating-point error of the division. */
export const boundIn = (bound: number, divisor: number): number =>
  divisor === 1 ? bound : Number((bound / divisor).toPrecision(15));
