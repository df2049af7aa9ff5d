// Finds what a service's own variables are, from a few of its payloads.

import { uniqueName } from '../../../src/text/unique-name.ts';
import { isObject, isPrimitive, type Json, type JsonObject } from './json.ts';
import { snake } from '../payload/snake-case.ts';
import { compileTemplate } from '../rules/key-template.ts';
import type { RuleOptions } from '../rules/options.ts';
import { escapeKey } from '../rules/path.ts';
import type { Evidence } from '../source/index.ts';
import { MAX_DEPTH, STANDARD_VARIABLES } from '../rules/walk.ts';
import { isArray, isHistory, namingField, parallelArraysIn } from './arrays.ts';
import {
  below,
  type Cursor,
  hasStatusCode,
  into,
  intoElements,
  keysOf,
  pathOf,
  plain,
  ROOT,
  type Run,
  withDimension,
} from './cursor.ts';
import { type Histogram, histogramInLists, histogramsIn } from './histograms.ts';
import { dataKeyName } from './keys.ts';
import { dottedTemplate, familiesIn } from './labels.ts';
import { measurementsIn } from './measurements.ts';
import { type Clues, type Treatment, treatmentOf } from './values.ts';

/** A number with a name of its own, in the object at `parent`. */
export interface Field extends Treatment {
  readonly parent: Cursor;
  readonly key: string;
}

export interface Suggestion {
  readonly rule: Omit<RuleOptions, 'pathSeparator'>;
  /** What was guessed, and why. */
  readonly guess?: string;
  /** Where the source shows the type, which is then no guess. */
  readonly evidence?: Evidence;
}

export interface Survey {
  /** Rules for what has a shape of its own: histograms, maps keyed by data, and what is to be left out. */
  readonly shaped: Suggestion[];
  readonly fields: Field[];
  readonly leftOut: { path: string; why: string }[];
  readonly hasPreset: boolean;
}

const STANDARD_PREFIX = /^(expvar|memstats)\./;

const hasObjects = (value: Json | undefined): boolean => isObject(value) || (isArray(value) && value.some(hasObjects));
/** The runs of the elements of arrays, by their positions. */
const elementsOf = (run: Run): Run[] =>
  run.some(isArray)
    ? [...(run.find(isArray) ?? []).keys()].flatMap((index) =>
        elementsOf(run.map((value) => (isArray(value) ? value[index] : undefined))),
      )
    : [run];

export interface SurveyOptions extends Clues {
  /** Begins the names of measurements, which are too plain to stand alone. */
  readonly prefix: string;
  /** Its rules come after these, so none of these may have a wildcard for its first segment. */
  readonly hasPreset?: boolean;
}

export function survey(
  payloads: readonly JsonObject[],
  { prefix, hasPreset = false, ...clues }: SurveyOptions,
): Survey {
  const result: Survey = { shaped: [], fields: [], leftOut: [], hasPreset };
  const names = new Set<string>();
  const kindInSource = ({ trail }: Cursor, key: string | undefined): string | undefined =>
    clues.evidenceFor?.([...trail, key])?.kind;

  /** Nothing, if the name that the path gives will do. */
  function nameFor({ keys, needsName }: Cursor): string | undefined {
    const automatic = keys.map((key) => snake(key.toWellFormed())).join('.');
    const willDo = !needsName && !names.has(automatic) && !STANDARD_PREFIX.test(automatic);
    const own = keys.map(plain).join('.').replace(STANDARD_PREFIX, '$1_') || '_';
    const name = willDo ? undefined : uniqueName(own, (name) => names.has(name));
    names.add(name ?? automatic);
    return name;
  }

  function suggest(
    cursor: Cursor,
    options: Pick<RuleOptions, 'type'> & Partial<RuleOptions>,
    guess?: string,
    evidence?: Evidence,
  ): void {
    const { template: key, dimensions, without } = cursor;
    const name = options.name ?? (options.type === 'ignore' ? undefined : nameFor(cursor));
    result.shaped.push({
      rule: { JSONPath: pathOf(cursor), ...options, name, key, dimensions, without },
      guess,
      evidence,
    });
  }

  function ignore(cursor: Cursor, ending: string, why: string): void {
    suggest({ ...ROOT, segments: [pathOf(cursor) + ending] }, { type: 'ignore' }, why);
  }

  function suggestHistogram(cursor: Cursor, { options, subject }: Histogram): void {
    const named = subject ? { ...cursor, keys: [...cursor.keys, subject], needsName: true } : cursor;
    suggest(named, { type: 'histogram', ...options }, `a histogram with ${options.buckets} buckets`);
  }

  /** `field` is set when the last segment is a key that names the value. */
  function visitValues(
    cursor: Cursor,
    runs: readonly Run[],
    field?: Pick<Field, 'parent' | 'key'>,
    about?: string,
  ): void {
    const treatment = treatmentOf(cursor, runs.flatMap(elementsOf), clues);
    if (typeof treatment === 'string') return void result.leftOut.push({ path: pathOf(cursor), why: treatment });
    const { kind, why, parse, unit, isDelta, evidence } = treatment;
    const name = field && !cursor.needsName ? nameFor(cursor) : undefined;
    if (field && name === undefined) return void result.fields.push({ ...treatment, ...field });
    // Maps are most often filled with Add, and above all those that are keyed by status code.
    const isMap = cursor.template !== undefined || cursor.dimensions.at(-1)?.valuePath === undefined;
    const mayCount = !treatment.isCertain && treatment.named?.strength === 'weak' && !treatment.isDuration;
    const isCounter =
      kind === 'counter' || (!field && isMap && (kind === undefined || (mayCount && hasStatusCode(cursor))));
    const guess =
      [about, (isCounter || isDelta) && (kind === 'counter' || isDelta ? why : 'a map of counts')]
        .filter(Boolean)
        .join('; ') || undefined;
    // A rule with `rest` does not warn while its map is empty.
    const rest = runs.length === 0 || undefined;
    suggest(
      cursor,
      { type: isDelta ? 'delta' : isCounter ? 'cumulative' : 'gauge', name, parse, unit, rest },
      guess,
      evidence,
    );
  }

  function visitFields(cursor: Cursor, runs: readonly Run[], except: readonly string[] = []): void {
    // No config can name the empty key, or one that was not UTF-8.
    const keys = new Set(keysOf(runs.flat()).filter((key) => /^[^\ufffd]+$/.test(key)));
    for (const key of except) keys.delete(key);
    if (keys.has('Histograms') && keys.delete('TotalCount') && keys.delete('TotalTime')) {
      ignore(cursor, '.^Total(Count|Time)$', 'the histograms hold these');
    }
    const runsOf = (key: string): Run[] => runs.map((run) => below(run, key));
    const numbers = [...keys].filter((key) =>
      runsOf(key)
        .flat()
        .some((value) => typeof value === 'number'),
    );
    for (const { template, name, keys: members } of hasPreset && cursor === ROOT ? [] : familiesIn(numbers)) {
      if (new Set(members.map((key) => kindInSource(cursor, key))).size > 1) continue;
      const labelled = { ...into(cursor, '*', name), trail: [...cursor.trail, members[0]], template, needsName: true };
      if (compileTemplate(template).names.some((label) => cursor.dimensions.some(({ name }) => name === label)))
        continue;
      visitValues(labelled, members.flatMap(runsOf), undefined, 'its keys hold labels');
      for (const key of members) keys.delete(key);
    }
    for (const key of keys) visit(into(cursor, escapeKey(key), key), runsOf(key), { parent: cursor, key });
  }

  function visitObjects(cursor: Cursor, runs: readonly Run[]): void {
    const maps = runs.flat().filter(isObject);
    const parent = cursor.keys.at(-1) ?? '';
    const histograms = histogramsIn(cursor.keys.join(), maps);
    for (const histogram of histograms) suggestHistogram(cursor, histogram);
    if (histograms.length > 0)
      return visitFields(
        cursor,
        runs,
        histograms.flatMap(({ keys }) => keys ?? keysOf(maps)),
      );

    const parallel = parallelArraysIn(maps);
    if (parallel) {
      const valuePath = `${pathOf(cursor)}.${escapeKey(parallel.names)}.*`;
      for (const key of parallel.values) {
        const element = withDimension(intoElements(into(cursor, escapeKey(key), key)), 'name', { valuePath });
        visitValues(
          element,
          runs.map((run) => below(run, key)),
          undefined,
          `named by ${parallel.names.slice(0, 40)}`,
        );
      }
      return visitFields(cursor, runs, [parallel.names, ...parallel.values]);
    }

    const keysChanged = runs.some((run) => {
      const { length } = keysOf(run);
      return run.filter(isObject).some((map) => Object.keys(map).length < length);
    });
    const members = maps.flatMap((map) => Object.values(map));
    const holdsHistograms =
      /^histograms$/i.test(parent) && members.every(isObject) && histogramsIn('', members.filter(isObject)).length > 0;
    const name = dataKeyName(parent, maps, keysChanged || holdsHistograms);
    const keys = keysOf(maps);
    // One rule cannot take a map whose keys have different types in the source.
    const isMixed = !kindInSource(cursor, undefined) && keys.some((key) => kindInSource(cursor, key));
    if (name === undefined || isMixed) return visitFields(cursor, runs);

    const endsHere = holdsHistograms || members.every((member) => typeof member === 'number');
    const template = name === 'name' && endsHere ? dottedTemplate(keys) : undefined;
    const labelled = template ? { ...cursor, template } : withDimension(cursor, name, { JSONPath: pathOf(cursor) });
    const named = holdsHistograms && cursor.keys.length > 1 ? { keys: cursor.keys.slice(0, -1), needsName: true } : {};
    const entry = into({ ...labelled, ...named }, '*');
    const entries = runs.flatMap((run) => keysOf(run).map((key) => below(run, key)));
    const about = keys.length === 0 ? 'empty so far' : `keys such as "${keys[0]?.slice(0, 40)}" are data`;
    if (entries.length === 0) visitValues(entry, [], undefined, about);
    else visit(entry, entries, undefined, about);
  }

  function visitArrays(cursor: Cursor, runs: readonly Run[]): void {
    const field = namingField(runs.flat().filter(isArray));
    const idOf = (item: Json, index: number): string =>
      JSON.stringify(field !== undefined && isObject(item) ? item[field] : index);
    const elements = runs.flatMap((run) => {
      const byId = run.filter(isArray).map((array) => new Map(array.map((item, index) => [idOf(item, index), item])));
      return [...new Set(byId.flatMap((items) => [...items.keys()]))].map((id) => byId.map((items) => items.get(id)));
    });
    if (field === undefined) return visit(into(cursor, '*'), elements);

    const element = intoElements(cursor);
    const naming = into(element, escapeKey(field));
    if (elements.some((run) => below(run, field).some((value) => typeof value === 'number')))
      ignore(naming, '', 'it is a dimension');
    visitFields(withDimension(element, field, { valuePath: pathOf(naming) }), elements, [field]);
  }

  function visit(cursor: Cursor, runs: readonly Run[], field?: Pick<Field, 'parent' | 'key'>, about?: string): void {
    const values = runs.flat().filter((value) => value !== undefined);
    const arrays = values.filter(isArray);
    if (cursor.depth > MAX_DEPTH) return;
    if (arrays.length > 0 && arrays.length === values.length) {
      const options = histogramInLists(cursor.keys.join(), arrays);
      if (options) return suggestHistogram(cursor, { options });
    }
    if (isHistory(cursor.keys.at(-1) ?? '', runs))
      return ignore(cursor, '.**', 'a history, or a long list with no names');
    if (values.some(isObject)) visitObjects(cursor, runs);
    else if (arrays.some(hasObjects)) return visitArrays(cursor, runs);
    if (values.flat(3).some(isPrimitive) || values.every((value) => value === null))
      visitValues(cursor, runs, field, about);
  }

  const measurements = measurementsIn(payloads);
  visitFields(ROOT, [payloads], [...STANDARD_VARIABLES, ...measurements.flatMap(({ keys }) => keys)]);
  for (const { name, segment, keys, tags } of measurements) {
    const without = segment === escapeKey(name) ? undefined : ['key'];
    let cursor: Cursor = {
      ...ROOT,
      segments: [segment],
      keys: [prefix, name],
      trail: [undefined],
      depth: 1,
      needsName: true,
      without,
    };
    for (const tag of tags) cursor = withDimension(cursor, tag, { valuePath: `${segment}.tags.${escapeKey(tag)}` });
    visitFields(
      into(cursor, 'values'),
      keys.map((key) => below(below(payloads, key), 'values')),
    );
  }
  return result;
}
