// Guesses the structure and the types of a service's own variables, from a few of its payloads.

import { isObject, isPrimitive, type Json, type JsonObject } from './json.ts';
import { compileTemplate, escapeKey, MAX_DEPTH, STANDARD_VARIABLES } from '../../../../monitors/expvar/toolkit.ts';
import {
  isArray,
  isHistory,
  identifyingField,
  isListOfBuckets,
  type ParallelArrays,
  parallelArraysIn,
} from './arrays.ts';
import {
  childTimeline,
  type Cursor,
  descend,
  descendIntoElements,
  keysOf,
  pathOf,
  ROOT,
  type Timeline,
  isSecretDimension,
  withDimension,
  without,
} from './cursor.ts';
import { type Field, Findings } from './findings.ts';
import { histogramInLists, histogramsIn } from './histograms.ts';
import { dataKeyName, keysBesideEntries } from './keys.ts';
import { dottedTemplate, familiesIn, secretLabels } from './labels.ts';
import { measurementName, measurementsIn } from './measurements.ts';
import { hasUnsafePart, isUrl, isSecretName, safePartOf } from './secrets.ts';
import { type Clues, interpret } from './values.ts';

const hasObjects = (value: Json | undefined): boolean => isObject(value) || (isArray(value) && value.some(hasObjects));
const childrenOf = (timelines: readonly Timeline[], key: string): Timeline[] =>
  timelines.map((timeline) => childTimeline(timeline, key));
/** Returns a timeline for each array index. */
const elementsOf = (timeline: Timeline): Timeline[] =>
  timeline.some(isArray)
    ? [...(timeline.find(isArray) ?? []).keys()].flatMap((index) =>
        elementsOf(timeline.map((value) => (isArray(value) ? value[index] : undefined))),
      )
    : [timeline];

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
  const kindInSource = ({ sourceKeys }: Cursor, key: string | undefined): string | undefined =>
    clues.evidenceFor?.([...sourceKeys, key])?.kind;

  /** `field` is set when the last segment is a key that names the value. */
  function visitValues(
    cursor: Cursor,
    timelines: readonly Timeline[],
    field?: Pick<Field, 'parent' | 'key'>,
    keyNote?: string,
  ): void {
    const numbers = timelines.flatMap(elementsOf).filter((timeline) => timeline.some((value) => value !== undefined));
    const interpretation = interpret(cursor, numbers, clues);
    if (typeof interpretation === 'string')
      return void findings.leftOut.push({ path: pathOf(cursor), why: interpretation });
    findings.typed.all += numbers.length;
    if (interpretation.evidence) findings.typed.fromSource += numbers.length;
    if (field) findings.addField(cursor, { ...interpretation, ...field });
    else findings.addEntries(cursor, interpretation, keyNote, timelines.length === 0);
  }

  function visitFields(cursor: Cursor, timelines: readonly Timeline[], except: readonly string[] = []): void {
    // A config cannot name an empty key, or a key that was not valid UTF-8.
    const keys = new Set(keysOf(timelines.flat()).filter((key) => /^[^\ufffd]+$/.test(key)));
    for (const key of except) keys.delete(key);
    if (keys.has('Histograms') && keys.delete('TotalCount') && keys.delete('TotalTime')) {
      findings.ignore(`${pathOf(cursor)}.^Total(Count|Time)$`, 'the histograms already include these totals');
    }
    const timelinesOf = (key: string): Timeline[] => childrenOf(timelines, key);
    const numbers = [...keys].filter((key) =>
      timelinesOf(key)
        .flat()
        .some((value) => typeof value === 'number'),
    );
    for (const { template, name, hasCode, keys: members } of hasPreset && cursor === ROOT ? [] : familiesIn(numbers)) {
      if (new Set(members.map((key) => kindInSource(cursor, key))).size > 1) continue;
      // With a plain `*`, `responses_{code}` would also take a later `responses_pending`.
      const segment = hasCode ? '[1-5]([0-9][0-9]|xx)' : '*';
      const labelled = {
        ...without(descend(cursor, segment, name), secretLabels(template, members)),
        sourceKeys: [...cursor.sourceKeys, members[0]],
        template,
        needsName: true,
      };
      if (compileTemplate(template).names.some((label) => cursor.dimensions.some(({ name }) => name === label)))
        continue;
      visitValues(labelled, members.flatMap(timelinesOf), undefined, 'its keys hold labels');
      for (const key of members) keys.delete(key);
    }
    const urls = [...keys].filter(hasUnsafePart);
    for (const key of urls) keys.delete(key);
    const ignoreUrls = (below: string): void =>
      findings.ignore(
        pathOf(descend(cursor, '(://|/[^?]*[?])')) + below,
        'a key with a URL, which would put secrets in a name',
      );
    if (urls.length > 0) ignoreUrls('');
    if (urls.flatMap(timelinesOf).flat().some(hasObjects)) ignoreUrls('.**');
    for (const key of keys) visit(descend(cursor, escapeKey(key), key), timelinesOf(key), { parent: cursor, key });
  }

  /** Visits objects of the form `{name, tags, values}`. */
  function visitMeasurement(cursor: Cursor, timelines: readonly Timeline[], tags: readonly string[]): void {
    let tagged: Cursor = { ...cursor, needsName: true };
    for (const tag of tags) {
      const values = childTimeline(childTimeline(timelines.flat(), 'tags'), tag);
      tagged = withDimension(tagged, tag, { valuePath: `${pathOf(cursor)}.tags.${escapeKey(tag)}` }, values);
    }
    visitFields(descend(tagged, 'values'), childrenOf(timelines, 'values'));
  }

  function visitParallelArrays(
    cursor: Cursor,
    timelines: readonly Timeline[],
    { names, values }: ParallelArrays,
  ): void {
    const valuePath = `${pathOf(cursor)}.${escapeKey(names)}.*`;
    const labels = childrenOf(timelines, names).flat().filter(isArray).flat();
    for (const key of values) {
      const element = descendIntoElements(descend(cursor, escapeKey(key), key));
      const named = withDimension(element, isSecretName(names) ? names : 'name', { valuePath }, labels);
      visitValues(named, childrenOf(timelines, key), undefined, `named by ${names.slice(0, 40)}`);
    }
    visitFields(cursor, timelines, [names, ...values]);
  }

  /** Visits maps whose keys are the values of the dimension `name`. */
  function visitEntries(cursor: Cursor, timelines: readonly Timeline[], name: string, areHistograms: boolean): void {
    const maps = timelines.flat().filter(isObject);
    const others = keysBesideEntries(maps);
    // The rules for these keys come first, so that the wildcard does not take them.
    for (const key of others) visit(descend(cursor, escapeKey(key), key), childrenOf(timelines, key));

    if (maps.some(({ total }) => isObject(total)) && !others.includes('total')) {
      findings.ignore(`${pathOf(cursor)}.total.**`, 'it adds up the other entries');
      others.push('total');
    }

    const keys = keysOf(maps);
    const areSecret = isSecretDimension(cursor, name);
    const endsHere = areHistograms || maps.flatMap((map) => Object.values(map)).every((one) => typeof one === 'number');
    const canSplit = name === 'name' && endsHere && !areSecret && !keys.some(isUrl);
    const template = canSplit ? dottedTemplate(keys) : undefined;
    const labelled = template
      ? { ...cursor, template }
      : withDimension(cursor, name, { JSONPath: pathOf(cursor) }, keys);
    const named = areHistograms && cursor.keys.length > 1 ? { keys: cursor.keys.slice(0, -1), needsName: true } : {};
    const entry = descend({ ...labelled, ...named }, '*');
    const entries = timelines.flatMap((timeline) =>
      keysOf(timeline)
        .filter((key) => !others.includes(key))
        .map((key) => childTimeline(timeline, key)),
    );
    const example =
      keys[0] === undefined ? 'empty so far' : `keys such as "${safePartOf(keys[0]).slice(0, 40)}" are data`;
    const keyNote = areSecret ? 'the keys are secret' : example;
    if (entries.length === 0) visitValues(entry, [], undefined, keyNote);
    else visit(entry, entries, undefined, keyNote);
  }

  function visitObjects(cursor: Cursor, timelines: readonly Timeline[]): void {
    const maps = timelines.flat().filter(isObject);
    if (measurementName(maps) !== undefined)
      return visitMeasurement(cursor, timelines, keysOf(childTimeline(maps, 'tags')).filter(Boolean));

    const histograms = histogramsIn(cursor.keys.join(), maps);
    for (const histogram of histograms) findings.addHistogram(cursor, histogram);
    const buckets = histograms.flatMap(({ keys }) => keys ?? keysOf(maps));
    if (histograms.length > 0) return visitFields(cursor, timelines, buckets);

    const parallel = parallelArraysIn(maps);
    if (parallel) return visitParallelArrays(cursor, timelines, parallel);

    const keysChanged = timelines.some((timeline) => {
      const { length } = keysOf(timeline);
      return timeline.filter(isObject).some((map) => Object.keys(map).length < length);
    });
    const members = maps.flatMap((map) => Object.values(map));
    const areHistograms =
      /^histograms$/i.test(cursor.keys.at(-1) ?? '') && members.every(isObject) && histogramsIn('', members).length > 0;
    const name = dataKeyName(cursor, maps, keysChanged) ?? (areHistograms ? 'name' : undefined);
    // One rule cannot take a map whose keys have different types in the source.
    const isMixed = !kindInSource(cursor, undefined) && keysOf(maps).some((key) => kindInSource(cursor, key));
    if (name === undefined || isMixed) visitFields(cursor, timelines);
    else visitEntries(cursor, timelines, name, areHistograms);
  }

  function visitArrays(cursor: Cursor, timelines: readonly Timeline[]): void {
    const field = identifyingField(timelines.flat().filter(isArray));
    const idOf = (item: Json, index: number): string =>
      JSON.stringify(field !== undefined && isObject(item) ? item[field] : index);
    const elements = timelines.flatMap((timeline) => {
      const byId = timeline
        .filter(isArray)
        .map((array) => new Map(array.map((item, index) => [idOf(item, index), item])));
      return [...new Set(byId.flatMap((items) => [...items.keys()]))].map((id) => byId.map((items) => items.get(id)));
    });
    if (field === undefined) return visit(descend(cursor, '*'), elements);

    const element = descendIntoElements(cursor);
    const naming = descend(element, escapeKey(field));
    const names = elements.flatMap((timeline) => childTimeline(timeline, field));
    if (names.some((value) => typeof value === 'number')) findings.ignore(pathOf(naming), 'it is a dimension');
    visitFields(withDimension(element, field, { valuePath: pathOf(naming) }, names), elements, [field]);
  }

  function visit(
    cursor: Cursor,
    timelines: readonly Timeline[],
    field?: Pick<Field, 'parent' | 'key'>,
    keyNote?: string,
  ): void {
    const values = timelines.flat().filter((value) => value !== undefined);
    const arrays = values.filter(isArray);
    if (cursor.depth > MAX_DEPTH) return;
    if (arrays.length > 0 && arrays.length === values.length) {
      const options = histogramInLists(cursor.keys.join(), arrays);
      if (options) return findings.addHistogram(cursor, { options });
      if (isListOfBuckets(cursor.keys, arrays)) return findings.addBuckets(cursor);
    }
    if (isHistory(cursor.keys.at(-1) ?? '', timelines))
      return findings.ignore(`${pathOf(cursor)}.**`, 'a history, or a long list with no names');
    if (values.some(isObject)) visitObjects(cursor, timelines);
    else if (arrays.some(hasObjects)) return visitArrays(cursor, timelines);
    if (values.flat(3).some(isPrimitive) || values.every((value) => value === null))
      visitValues(cursor, timelines, field, keyNote);
  }

  const measurements = measurementsIn(payloads);
  visitFields(ROOT, [payloads], [...STANDARD_VARIABLES, ...measurements.flatMap(({ keys }) => keys)]);
  for (const { name, segment, keys, tags } of measurements) {
    const cursor = without(
      { ...descend(ROOT, segment), keys: [prefix, name] },
      segment === escapeKey(keys.join()) ? [] : ['key'],
    );
    visitMeasurement(
      cursor,
      keys.map((key) => childTimeline(payloads, key)),
      tags,
    );
  }
  return findings;
}
