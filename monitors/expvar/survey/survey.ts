// Guesses the structure and the types of a service's own variables, from a few of its payloads.

import { isObject, isPrimitive, type Json, type JsonObject } from './json.ts';
import { compileTemplate } from '../rules/key-template.ts';
import { escapeKey } from '../rules/path.ts';
import { MAX_DEPTH, STANDARD_VARIABLES } from '../rules/walk.ts';
import { isArray, isHistory, namingField, parallelArraysIn } from './arrays.ts';
import { below, type Cursor, into, intoElements, keysOf, pathOf, ROOT, type Run, withDimension } from './cursor.ts';
import { type Field, Findings } from './findings.ts';
import { histogramInLists, histogramsIn } from './histograms.ts';
import { dataKeyName, isSummaryKey } from './keys.ts';
import { dottedTemplate, familiesIn } from './labels.ts';
import { measurementsIn } from './measurements.ts';
import { type Clues, treatmentOf } from './values.ts';

const hasObjects = (value: Json | undefined): boolean => isObject(value) || (isArray(value) && value.some(hasObjects));
/** Returns a timeline for each array index. */
const elementsOf = (run: Run): Run[] =>
  run.some(isArray)
    ? [...(run.find(isArray) ?? []).keys()].flatMap((index) =>
        elementsOf(run.map((value) => (isArray(value) ? value[index] : undefined))),
      )
    : [run];

export interface SurveyOptions extends Clues {
  /** A prefix for the names of measurements, which are too generic without one. */
  readonly prefix: string;
  /** A preset's rules run after the survey's, so no rule of the survey may begin with a wildcard. */
  readonly hasPreset?: boolean;
}

export function survey(
  payloads: readonly JsonObject[],
  { prefix, hasPreset = false, ...clues }: SurveyOptions,
): Findings {
  const findings = new Findings();
  const kindInSource = ({ trail }: Cursor, key: string | undefined): string | undefined =>
    clues.evidenceFor?.([...trail, key])?.kind;

  /** `field` is set when the last segment is a key that names the value. */
  function visitValues(
    cursor: Cursor,
    runs: readonly Run[],
    field?: Pick<Field, 'parent' | 'key'>,
    about?: string,
  ): void {
    const treatment = treatmentOf(cursor, runs.flatMap(elementsOf), clues);
    if (typeof treatment === 'string') return void findings.leftOut.push({ path: pathOf(cursor), why: treatment });
    if (field) findings.addField(cursor, { ...treatment, ...field });
    else findings.addEntries(cursor, treatment, about, runs.length === 0);
  }

  function visitFields(cursor: Cursor, runs: readonly Run[], except: readonly string[] = []): void {
    // A config cannot name an empty key, or a key that was not valid UTF-8.
    const keys = new Set(keysOf(runs.flat()).filter((key) => /^[^\ufffd]+$/.test(key)));
    for (const key of except) keys.delete(key);
    if (keys.has('Histograms') && keys.delete('TotalCount') && keys.delete('TotalTime')) {
      findings.ignore(`${pathOf(cursor)}.^Total(Count|Time)$`, 'the histograms hold these');
    }
    const runsOf = (key: string): Run[] => runs.map((run) => below(run, key));
    const numbers = [...keys].filter((key) =>
      runsOf(key)
        .flat()
        .some((value) => typeof value === 'number'),
    );
    for (const { template, name, hasCode, keys: members } of hasPreset && cursor === ROOT ? [] : familiesIn(numbers)) {
      if (new Set(members.map((key) => kindInSource(cursor, key))).size > 1) continue;
      // With a plain `*`, `responses_{code}` would also take a later `responses_pending`.
      const segment = hasCode ? '[1-5]([0-9][0-9]|xx)' : '*';
      const labelled = {
        ...into(cursor, segment, name),
        trail: [...cursor.trail, members[0]],
        template,
        needsName: true,
      };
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
    for (const histogram of histograms) findings.addHistogram(cursor, histogram);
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
    // The rules for summary keys come first, so that the wildcard does not take them.
    const summaries = keys.filter((key) => isSummaryKey(key) && maps.some((map) => typeof map[key] === 'number'));
    for (const key of summaries)
      visitValues(
        into(cursor, escapeKey(key), key),
        runs.map((run) => below(run, key)),
      );
    const entries = runs.flatMap((run) =>
      keysOf(run)
        .filter((key) => !summaries.includes(key))
        .map((key) => below(run, key)),
    );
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
      findings.ignore(pathOf(naming), 'it is a dimension');
    visitFields(withDimension(element, field, { valuePath: pathOf(naming) }), elements, [field]);
  }

  function visit(cursor: Cursor, runs: readonly Run[], field?: Pick<Field, 'parent' | 'key'>, about?: string): void {
    const values = runs.flat().filter((value) => value !== undefined);
    const arrays = values.filter(isArray);
    if (cursor.depth > MAX_DEPTH) return;
    if (arrays.length > 0 && arrays.length === values.length) {
      const options = histogramInLists(cursor.keys.join(), arrays);
      if (options) return findings.addHistogram(cursor, { options });
    }
    if (isHistory(cursor.keys.at(-1) ?? '', runs))
      return findings.ignore(`${pathOf(cursor)}.**`, 'a history, or a long list with no names');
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
  return findings;
}
