// Guesses which field identifies the elements of an array, and whether the array is a history that should not be
// exported.
import { snake } from '../../../../monitors/expvar/toolkit.ts';
import type { Timeline } from './cursor.ts';
import { isObject, isPrimitive, type Json, type JsonObject } from './json.ts';
import { isSecretName, safePartOf } from './secrets.ts';
import { wordsOf } from './words.ts';

export const isArray = (value: Json | undefined): value is Json[] => Array.isArray(value);

const IDENTIFYING_FIELDS = [
  /^name$/,
  /^(id|key|label|title)$/,
  /(^|_)(name|id|addr|address|host|url|path|route|topic)$/,
];

/** Returns the field that uniquely identifies the objects in each of these arrays. */
export function identifyingField(arrays: readonly (readonly Json[])[]): string | undefined {
  const first = arrays.flat().find(isObject) ?? {};
  const isUnique = (field: string): boolean =>
    arrays.every((array) => {
      const names = array.map((item) => (isObject(item) ? item[field] : undefined));
      const isName = (name: Json | undefined): name is number | string =>
        typeof name === 'number' || (typeof name === 'string' && name !== '');
      return names.every(isName) && new Set(names.map((name) => safePartOf(String(name)))).size === array.length;
    });
  const fields = Object.keys(first).filter((key) => !isSecretName(key));
  return IDENTIFYING_FIELDS.flatMap((pattern) => fields.filter((key) => pattern.test(snake(key)))).find(isUnique);
}

/** The key of a list of names, and the keys of the lists of numbers that have the same length. */
export interface ParallelArrays {
  readonly names: string;
  readonly values: readonly string[];
}

export function parallelArraysIn(objects: readonly JsonObject[]): ParallelArrays | undefined {
  const keys = Object.keys(objects.at(-1) ?? {});
  const lengthOf = (list: Json | undefined, isElement: (item: Json) => boolean): number =>
    isArray(list) && list.every(isElement) ? list.length : NaN;
  const namesIn = (list: Json | undefined): number =>
    isArray(list) && new Set(list).size === list.length ? lengthOf(list, (item) => typeof item === 'string') : NaN;
  const names = keys.find(
    (key) =>
      /^(names|labels|keys|ids|columns)$/.test(wordsOf(key).at(-1) ?? '') &&
      objects.some((object) => namesIn(object[key]) > 0),
  );
  if (names === undefined) return undefined;
  const values = keys.filter((key) =>
    objects.every((object) => lengthOf(object[key], (item) => typeof item === 'number') === namesIn(object[names])),
  );
  return values.length > 0 ? { names, values } : undefined;
}

const MAX_UNBOUNDED_BUCKETS = 64;

/** Whether the lists hold the counts of a histogram. A list whose numbers always rise may hold its bounds instead. */
export function isListOfBuckets(keys: readonly string[], lists: readonly (readonly Json[])[]): boolean {
  const isCount = (item: Json): boolean => Number.isInteger(item) && Number(item) >= 0;
  const rises = (list: readonly Json[]): boolean => list.slice(1).every((item, at) => Number(item) > Number(list[at]));
  return (
    /(^|_)(buckets?|hist|histogram|distribution)(_counts?)?$/.test(wordsOf(keys.at(-1) ?? '').join('_')) &&
    lists.every((list) => list.length <= MAX_UNBOUNDED_BUCKETS && list.every(isCount)) &&
    !lists.every(rises)
  );
}

const MAX_NUMBERS = 8;
const MAX_OBJECTS = 32;
const HISTORY = /^(history|recent|ring|samples|last|latest|times|latencies|durations|timings|window)$/;

/** Detects a ring buffer or a log, where an index holds a different item at each scrape. `key` is the arrays' key. */
export function isHistory(key: string, timelines: readonly Timeline[]): boolean {
  const arrays = timelines.flat().filter(isArray);
  if (
    identifyingField(arrays) !== undefined ||
    arrays.every((array) => array.every((item) => typeof item === 'string'))
  )
    return false;
  const areNumbers = arrays.every((array) => array.every(isPrimitive));
  const changesLength = timelines.some(
    (timeline) => new Set(timeline.filter(isArray).map(({ length }) => length)).size > 1,
  );
  return (
    arrays.some(({ length }) => length > (areNumbers ? MAX_NUMBERS : MAX_OBJECTS)) ||
    (areNumbers && changesLength) ||
    wordsOf(key).some((word) => HISTORY.test(word))
  );
}
