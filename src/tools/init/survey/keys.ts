// Guesses whether the keys of a map are data.
import { isObject, type Json, type JsonObject } from './json.ts';
import { snake } from '../../../../monitors/expvar/toolkit.ts';
import { type Cursor, keysOf } from './cursor.ts';
import { HASH } from './labels.ts';
import { holdsSecrets } from './secrets.ts';
import { GENERIC, kindByName, unitByName } from './words.ts';

/** Patterns for keys that are data rather than field names, by the name of the dimension that they become. */
const DATA_KEY_PATTERNS = Object.entries({
  code: /^[1-5](\d\d|xx)( [a-z][a-z' -]+)?$/i,
  method: /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/,
  path: /^(\/|[a-z]:\\).*\.[a-z]{2,5}$|^\/(var|tmp|home|etc|mnt|srv|opt)\//i,
  route: /^([A-Z]+[ :])?\//,
  address: /:\d+$|^\d+(\.\d+){3}$|^\w+:\/\/|@|\.(com|net|org|io|local|internal|svc)$/,
  file: /^[\w .-]+\.(conf|csv|css|dat|gif|go|gz|html|jpe?g|js|json|log|pdf|png|py|sh|svg|toml|txt|xml|ya?ml|zip)$/,
  id: new RegExp(String.raw`^-?\d+$|^(?=.*\d)[\da-f-]{8,}$|^[a-z]+[-:#]\d+$|${HASH}`, 'i'),
});

// Beyond this many, keys are data unless they are named like measures.
const MAX_FIELDS = 100;
// If more than this share of their fields have different names, objects are not of one type.
const UNSHARED_FIELDS = 2 / 3;

/** Whether the key summarises the other keys of its map, and so must not become a dimension value beside them. */
const isSummaryKey = (key: string): boolean => /^_?(total|all|count|sum|min|max|mean|avg)$/i.test(key);

/** Matches keys such as 0.5, 0.9 and 0.99, or 50, 90 and 99. */
export const areQuantiles = (keys: readonly string[]): boolean =>
  keys.every(
    (key) => /^(0|1|0\.(0?1|05|25|5|75|9\d*)0*)$/.test(key) || /^(25|50|75|9\d(\.\d+)?|999+|100)$/.test(key),
  ) && keys.some((key) => /^(0\.)?9/.test(key));

/** Whether the values are two or more objects with the same fields. */
function areAlike(values: readonly Json[]): boolean {
  const shapes = new Set(values.map((value) => (isObject(value) ? Object.keys(value).sort().join() : '')));
  return values.length > 1 && shapes.size === 1 && !shapes.has('');
}

/** Matches maps such as `{cpu: {"cpu:1": {…}}, ntp: {"ntp:7": {…}}}`, where the inner keys are data too. */
function holdMapsOfAlike(values: readonly Json[]): boolean {
  return values.every(isObject) && areAlike(values.flatMap((map) => Object.values(map)));
}

/**
 * Matches maps such as `errors: {timeout: 1, refused: 2}`, where the map's name says what is counted and its keys do
 * not.
 */
function isCountByKey(parent: string, keys: readonly string[], maps: readonly JsonObject[]): boolean {
  const name = snake(parent);
  if (!maps.every((map) => Object.values(map).every((value) => typeof value === 'number'))) return false;
  if (/_(total|counts?)$/.test(name)) return true;
  const named = kindByName([parent]);
  const isMeasure = named !== undefined && (named.strength !== 'weak' || /^[A-Z][a-z]+[A-Z]/.test(parent));
  if (GENERIC.test(name) || /stats$|metrics$/.test(name)) return false;
  if (keys.length > 1 && keys.every((key) => /^[A-Z][A-Z_]{3,}$/.test(key))) return true;
  if (!isMeasure) return false;
  // The keys of a struct say what they measure.
  const lastParts = keys.map((key) => key.split('.').at(-1) ?? '');
  const measures = lastParts.map((key) => kindByName([key])).filter((hint) => hint && hint.strength !== 'weak');
  if (lastParts.some((key) => unitByName(key) || /total|count|sum/i.test(key))) return false;
  const areOutcomes = named.kind === 'counter' && (/s$/.test(name) || keys.every((key) => key.includes('.')));
  return measures.every((hint) => hint?.kind === named.kind) && (areOutcomes || measures.length * 2 < keys.length);
}

/** Whether the keys say what they measure, or lead to objects that have nothing in common, as the fields of a struct do. */
function areLikeFields(keys: readonly string[], values: readonly Json[]): boolean {
  if (values.some(isObject)) {
    const fields = values.filter(isObject).flatMap((value) => Object.keys(value));
    return new Set(fields).size > fields.length * UNSHARED_FIELDS;
  }
  return keys.filter((key) => kindByName([key]) ?? unitByName(key)).length * 2 >= keys.length;
}

/** In `rows_per_db_per_table`, the first level below the variable is `db` and the second is `table`. */
function statedName({ keys, sourceKeys }: Cursor): string | undefined {
  const ending = /((^|_)(by|per)_(?!sec|min|hour|day|week)[a-z]+)+$/.exec(snake(keys.at(-1) ?? ''))?.[0] ?? '';
  const [, ...names] = ending.split(/(?:^|_)(?:by|per)_/);
  const wildcardsSinceKey = sourceKeys.toReversed().findIndex((key) => key !== undefined);
  return names[wildcardsSinceKey];
}

/**
 * Returns a dimension name for the keys of these maps, or undefined if the keys are field names. An empty map is
 * assumed to be keyed by data.
 */
export function dataKeyName(cursor: Cursor, maps: readonly JsonObject[], keysChanged: boolean): string | undefined {
  const stated = statedName(cursor);
  const keys = keysOf(maps);
  const kinds = keys.map((key) => DATA_KEY_PATTERNS.find(([, pattern]) => pattern.test(key))?.[0]).filter(Boolean);
  const values = maps.flatMap((map) => Object.values(map));
  // The values of a Go map have one type.
  if (values.some(isObject) && values.some(Array.isArray)) return undefined;
  if (stated !== undefined) return stated;
  if (holdsSecrets(cursor.keys.at(-1) ?? '') && keys.some((key) => /\d|.{16}/.test(key) && !kindByName([key])))
    return 'id';
  if (keys.length > 1 && areQuantiles(keys.filter((key) => !isSummaryKey(key)))) return 'quantile';
  if (kinds.length * 2 >= keys.length) return new Set(kinds).size === 1 ? kinds[0] : 'name';
  // An `expvar.Map` that stands for a struct also gains keys, because it has a key only after the first `Add`.
  const areOpenEnded = (keysChanged || keys.length > MAX_FIELDS) && !areLikeFields(keys, values);
  const areData = areOpenEnded || isCountByKey(cursor.keys.at(-1) ?? '', keys, maps);
  const holdsAlike = keys.length > 1 && (areAlike(values) || holdMapsOfAlike(values));
  return areData || holdsAlike || maps.every((map) => areAlike(Object.values(map))) ? 'name' : undefined;
}

/** Returns the keys in a map of data that are not data themselves: summaries such as `total`, and objects among numbers. */
export function keysBesideEntries(maps: readonly JsonObject[]): string[] {
  const keys = keysOf(maps);
  const objects = keys.filter((key) => maps.some((map) => isObject(map[key])));
  const summaries = keys.filter((key) => isSummaryKey(key) && maps.some((map) => typeof map[key] === 'number'));
  const numbers = keys.filter((key) => !summaries.includes(key) && maps.some((map) => typeof map[key] === 'number'));
  return objects.length < numbers.length ? [...new Set([...summaries, ...objects])] : summaries;
}
