// Collects what a survey finds, and gives each metric a unique name.
import { uniqueName } from '../../../text/unique-name.ts';
import { type RuleOptions, snake } from '../../../../monitors/expvar/toolkit.ts';
import type { Evidence } from '../source/index.ts';
import { type Cursor, descend, hasStatusCode, pathOf, ROOT, safeName, withDimension } from './cursor.ts';
import type { Histogram } from './histograms.ts';
import type { Interpretation } from './values.ts';
import { kindByName } from './words.ts';

/** A number with a name of its own, in the object at `parent`. */
export interface Field extends Interpretation {
  readonly parent: Cursor;
  readonly key: string;
}

export interface Suggestion {
  readonly rule: Omit<RuleOptions, 'pathSeparator'>;
  /** What was guessed, and why. */
  readonly guess?: string;
  /** Where the Go source shows the type. If this is set, the type is not a guess. */
  readonly evidence?: Evidence;
}

const NO_SUM_OF_GAUGES = 'only secrets tell these gauges apart, and their sum may mean nothing';

const STANDARD_PREFIX = /^(expvar|memstats)\./;

/** Maps are usually filled with `Add`, especially one that is keyed by status code or named like `commandCount`. */
function isMapOfCounts(cursor: Cursor, { kind, isCertain, named, isDuration }: Interpretation): boolean {
  const isList = cursor.template === undefined && cursor.dimensions.at(-1)?.valuePath !== undefined;
  const mayCount = !isCertain && named?.strength === 'weak' && !isDuration;
  const counted = /^(.+)_counts?$/.exec(snake(cursor.keys.at(-1) ?? ''))?.[1];
  const countsEvents = counted !== undefined && kindByName([`num_${counted}`]) === undefined;
  return !isList && (kind === undefined || (mayCount && (countsEvents || hasStatusCode(cursor))));
}

export class Findings {
  /** Rules for values that need a rule of their own: histograms, maps keyed by data, and values to ignore. */
  readonly suggestions: Suggestion[] = [];
  readonly fields: Field[] = [];
  readonly leftOut: { path: string; why: string }[] = [];
  /** How many numbers were given a type, and how many of those types the source showed. */
  readonly typed = { all: 0, fromSource: 0 };
  readonly #names = new Set<string>();

  /** Returns undefined if the automatic name from the path can be used. */
  #nameFor({ keys, needsName }: Cursor): string | undefined {
    const automatic = keys.map((key) => snake(key.toWellFormed())).join('.');
    const isUsable = !needsName && !this.#names.has(automatic) && !STANDARD_PREFIX.test(automatic);
    const explicit = keys.map(safeName).join('.').replace(STANDARD_PREFIX, '$1_') || '_';
    const name = isUsable ? undefined : uniqueName(explicit, (taken) => this.#names.has(taken));
    this.#names.add(name ?? automatic);
    return name;
  }

  #add(cursor: Cursor, options: Pick<RuleOptions, 'type'> & Partial<RuleOptions>, why: Omit<Suggestion, 'rule'>): void {
    const { template: key, dimensions, without } = cursor;
    this.suggestions.push({ rule: { JSONPath: pathOf(cursor), ...options, key, dimensions, without }, ...why });
  }

  ignore(path: string, guess: string): void {
    this.#add({ ...ROOT, segments: [path] }, { type: 'ignore' }, { guess });
  }

  addHistogram(cursor: Cursor, { options, subject }: Histogram): void {
    const name = this.#nameFor(subject ? { ...cursor, keys: [...cursor.keys, subject], needsName: true } : cursor);
    const guess = `a histogram with ${options.buckets} buckets`;
    this.#add(cursor, { type: 'histogram', ...options, name }, { guess });
  }

  /** Adds a list of counts that cannot be a histogram, because the payload does not give its bounds. */
  addBuckets(list: Cursor): void {
    const cursor = descend(withDimension(list, 'bucket', { JSONPath: pathOf(list) }, []), '*');
    const guess = `buckets with no bounds, so each index is a counter. To show the bounds, add replace: {'0': 100ms, …} to the dimension`;
    this.#add(cursor, { type: 'cumulative', name: this.#nameFor(cursor) }, { guess });
  }

  /** A field shares a rule with its sibling fields, unless its name would clash. */
  addField(cursor: Cursor, field: Field): void {
    if (cursor.mergesValues && field.kind !== 'counter') return this.ignore(pathOf(cursor), NO_SUM_OF_GAUGES);
    const name = cursor.needsName ? undefined : this.#nameFor(cursor);
    if (name === undefined) this.fields.push(field);
    else this.#addNumbers(cursor, field, { name });
  }

  /** Adds the values of a map or a list. `keyNote` tells the user what identifies each entry. */
  addEntries(cursor: Cursor, interpretation: Interpretation, keyNote: string | undefined, isEmpty: boolean): void {
    if (cursor.dimensions.at(-1)?.name === 'quantile')
      interpretation = { ...interpretation, kind: 'gauge', isCertain: true };
    const counting = isMapOfCounts(cursor, interpretation) && !interpretation.isDelta;
    const decided: Interpretation =
      counting && interpretation.kind !== 'counter'
        ? { ...interpretation, kind: 'counter', why: 'a map of counts' }
        : interpretation;
    if (cursor.mergesValues && decided.kind !== 'counter') return this.ignore(pathOf(cursor), NO_SUM_OF_GAUGES);
    // A rule with `rest` does not warn while its map is empty.
    this.#addNumbers(cursor, decided, { name: this.#nameFor(cursor), rest: isEmpty || undefined }, keyNote);
  }

  #addNumbers(cursor: Cursor, interpretation: Interpretation, options: Partial<RuleOptions>, keyNote?: string): void {
    const { kind, isDelta, why, parse, unit, evidence } = interpretation;
    const type = isDelta ? 'delta' : kind === 'counter' ? 'cumulative' : 'gauge';
    const guess = [keyNote, type !== 'gauge' && why].filter(Boolean).join('; ') || undefined;
    this.#add(cursor, { type, ...options, parse, unit }, { guess, evidence });
  }
}
