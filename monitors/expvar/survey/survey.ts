// Writes rules for a service's own variables, from a few of its payloads.
import { uniqueName } from '../../../src/text/unique-name.ts';
import { isObject, type Json, type JsonObject } from '../payload/json.ts';
import { escapeKey } from '../rules/path.ts';
import { MAX_DEPTH, STANDARD_VARIABLES } from '../rules/walk.ts';
import { below, type Cursor, into, keysOf, pathOf, type Run, withDimension } from './cursor.ts';
import { dataKeyName, namingField } from './keys.ts';
import { measurementsIn } from './measurements.ts';
import { type Suggestion, suggestionFor } from './suggestion.ts';

export interface Survey {
  readonly suggestions: Suggestion[];
  readonly leftOut: { path: string; why: string }[];
  /** Dimensions that repeat what better ones say. */
  readonly redundant: Set<string>;
}

// A longer array with no names is a history or a table, not a set of series.
const MAX_ELEMENTS = 32;

const isArray = (value: Json | undefined): value is Json[] => Array.isArray(value);

/** `prefix` begins the names of InfluxDB's measurements, which are too plain to stand alone. */
export function survey(payloads: readonly JsonObject[], prefix: string): Survey {
  const result: Survey = { suggestions: [], leftOut: [], redundant: new Set() };
  const [names, paths] = [new Set<string>(), new Set<string>()];
  const leaveOut = (cursor: Cursor, why: string): void => void result.leftOut.push({ path: pathOf(cursor), why });

  function suggest(cursor: Cursor, runs: readonly Run[]): void {
    // A path takes a value and a list of values alike.
    if (paths.has(pathOf(cursor))) return;
    const suggestion = suggestionFor(cursor, runs, names);
    if (typeof suggestion === 'string') return leaveOut(cursor, suggestion);
    paths.add(pathOf(cursor));
    result.suggestions.push(suggestion);
  }

  function visitFields(cursor: Cursor, runs: readonly Run[], except: readonly string[] = []): void {
    // No path can name the empty key.
    for (const key of keysOf(runs.flat()).filter((key) => key !== '' && !except.includes(key))) {
      visit(
        into(cursor, escapeKey(key), key),
        runs.map((run) => below(run, key)),
      );
    }
  }

  function visitObjects(cursor: Cursor, runs: readonly Run[]): void {
    const maps = runs.flat().filter(isObject);
    const keysChanged = runs.some((run) =>
      run.filter(isObject).some((map) => keysOf(run).length > Object.keys(map).length),
    );
    const name = dataKeyName(cursor.keys.at(-1) ?? '', maps, keysChanged);
    if (name === undefined) return visitFields(cursor, runs);
    const [example] = keysOf(maps);
    const about =
      example === undefined
        ? 'Maps that are empty so far. Their keys will be a dimension.'
        : `${pathOf(cursor)} seems keyed by data, such as "${example.slice(0, 60)}", so its keys are a dimension.`;
    const entry = into({ ...withDimension(cursor, name, { JSONPath: pathOf(cursor) }), about }, '*');
    const entries = runs.flatMap((run) => keysOf(run).map((key) => below(run, key)));
    if (entries.length === 0) suggest(entry, []);
    else visit(entry, entries);
  }

  function visitArrays(cursor: Cursor, runs: readonly Run[]): void {
    const arrays = runs.flat().filter(isArray);
    const field = cursor.isElement ? undefined : namingField(arrays);
    const longest = arrays.reduce((most, { length }) => Math.max(most, length), 0);
    if (longest === 0) return leaveOut(cursor, 'an empty list');
    if (field === undefined && longest > MAX_ELEMENTS) return leaveOut(cursor, 'a long list with no names');

    const idOf = (item: Json, index: number): string =>
      JSON.stringify(field !== undefined && isObject(item) ? item[field] : index);
    const elements = runs.flatMap((run) => {
      const byId = run.filter(isArray).map((array) => new Map(array.map((item, index) => [idOf(item, index), item])));
      return [...new Set(byId.flatMap((items) => [...items.keys()]))].map((id) => byId.map((items) => items.get(id)));
    });
    const inside = { ...cursor, isElement: true, depth: cursor.depth + 1 };
    if (field === undefined) return visit(inside, elements);
    const named = withDimension(inside, field, { valuePath: `${pathOf(cursor)}.${escapeKey(field)}` });
    const index = {
      name: uniqueName('index', (name) => named.dimensions.some((one) => one.name === name)),
      JSONPath: pathOf(cursor),
    };
    result.redundant.add(index.name);
    const about = `${pathOf(cursor)} is a list, whose objects are told apart by their ${field}.`;
    visitFields({ ...named, dimensions: [...named.dimensions, index], about }, elements, [field]);
  }

  function visit(cursor: Cursor, runs: readonly Run[]): void {
    const values = runs.flat().filter((value) => value !== undefined);
    if (cursor.depth > MAX_DEPTH) return leaveOut(cursor, 'nested too deep');
    if (values.some(isObject)) visitObjects(cursor, runs);
    if (values.some(isArray)) visitArrays(cursor, runs);
    const isEmpty = values.every((value) => value === null);
    if (isEmpty || values.some((value) => typeof value !== 'object')) suggest(cursor, runs);
  }

  const root: Cursor = { segments: [], keys: [], dimensions: [], depth: 0 };
  const measurements = measurementsIn(payloads);
  visitFields(root, [payloads], [...STANDARD_VARIABLES, ...measurements.flatMap(({ keys }) => keys)]);
  for (const { name, segment, keys, tags } of measurements) {
    const about = `The measurement ${name}${tags.length > 0 ? ', with its tags as dimensions' : ''}.`;
    let cursor: Cursor = { ...root, segments: [segment], keys: [prefix, name], depth: 1, needsName: true, about };
    for (const tag of tags) cursor = withDimension(cursor, tag, { valuePath: `${segment}.tags.${escapeKey(tag)}` });
    result.redundant.add('key');
    visitFields(
      into(cursor, 'values'),
      keys.map((key) => below(below(payloads, key), 'values')),
    );
  }
  return result;
}
