// Writes rules for a service's own variables, from a few of its payloads.
import { distinct } from '../../../src/distinct.ts';
import { isObject, type Json, type JsonObject } from '../json.ts';
import { escapeKey } from '../path.ts';
import { MAX_DEPTH, STANDARD_VARIABLES } from '../walk.ts';
import { dataKeyName, namingField } from './keys.ts';
import { measurementsIn } from './measurements.ts';
import { below, into, keysOf, pathOf, type Place, type Run, withDimension } from './place.ts';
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
  const leaveOut = (place: Place, why: string): void => void result.leftOut.push({ path: pathOf(place), why });

  function suggest(place: Place, runs: readonly Run[]): void {
    // A path takes a value and a list of values alike.
    if (paths.has(pathOf(place))) return;
    const suggestion = suggestionFor(place, runs, names);
    if (typeof suggestion === 'string') return leaveOut(place, suggestion);
    paths.add(pathOf(place));
    result.suggestions.push(suggestion);
  }

  function visitFields(place: Place, runs: readonly Run[], except: readonly string[] = []): void {
    // No path can name the empty key.
    for (const key of keysOf(runs.flat()).filter((key) => key !== '' && !except.includes(key))) {
      visit(
        into(place, escapeKey(key), key),
        runs.map((run) => below(run, key)),
      );
    }
  }

  function visitObjects(place: Place, runs: readonly Run[]): void {
    const maps = runs.flat().filter(isObject);
    const keysChanged = runs.some((run) =>
      run.filter(isObject).some((map) => keysOf(run).length > Object.keys(map).length),
    );
    const name = dataKeyName(place.keys.at(-1) ?? '', maps, keysChanged);
    if (name === undefined) return visitFields(place, runs);
    const [example] = keysOf(maps);
    const about =
      example === undefined
        ? 'Maps that are empty so far. Their keys will be a dimension.'
        : `${pathOf(place)} seems keyed by data, such as "${example.slice(0, 60)}", so its keys are a dimension.`;
    const entry = into({ ...withDimension(place, name, { JSONPath: pathOf(place) }), about }, '*');
    const entries = runs.flatMap((run) => keysOf(run).map((key) => below(run, key)));
    if (entries.length === 0) suggest(entry, []);
    else visit(entry, entries);
  }

  function visitArrays(place: Place, runs: readonly Run[]): void {
    const arrays = runs.flat().filter(isArray);
    const field = place.isElement ? undefined : namingField(arrays);
    const longest = arrays.reduce((most, { length }) => Math.max(most, length), 0);
    if (longest === 0) return leaveOut(place, 'an empty list');
    if (field === undefined && longest > MAX_ELEMENTS) return leaveOut(place, 'a long list with no names');

    const idOf = (item: Json, index: number): string =>
      JSON.stringify(field !== undefined && isObject(item) ? item[field] : index);
    const elements = runs.flatMap((run) => {
      const byId = run.filter(isArray).map((array) => new Map(array.map((item, index) => [idOf(item, index), item])));
      return [...new Set(byId.flatMap((items) => [...items.keys()]))].map((id) => byId.map((items) => items.get(id)));
    });
    const inside = { ...place, isElement: true, depth: place.depth + 1 };
    if (field === undefined) return visit(inside, elements);
    const named = withDimension(inside, field, { valuePath: `${pathOf(place)}.${escapeKey(field)}` });
    const index = {
      name: distinct('index', (name) => named.dimensions.some((one) => one.name === name)),
      JSONPath: pathOf(place),
    };
    result.redundant.add(index.name);
    const about = `${pathOf(place)} is a list, whose objects are told apart by their ${field}.`;
    visitFields({ ...named, dimensions: [...named.dimensions, index], about }, elements, [field]);
  }

  function visit(place: Place, runs: readonly Run[]): void {
    const values = runs.flat().filter((value) => value !== undefined);
    if (place.depth > MAX_DEPTH) return leaveOut(place, 'nested too deep');
    if (values.some(isObject)) visitObjects(place, runs);
    if (values.some(isArray)) visitArrays(place, runs);
    const isEmpty = values.every((value) => value === null);
    if (isEmpty || values.some((value) => typeof value !== 'object')) suggest(place, runs);
  }

  const root: Place = { segments: [], keys: [], dimensions: [], depth: 0 };
  const measurements = measurementsIn(payloads);
  visitFields(root, [payloads], [...STANDARD_VARIABLES, ...measurements.flatMap(({ keys }) => keys)]);
  for (const { name, segment, keys, tags } of measurements) {
    const about = `The measurement ${name}${tags.length > 0 ? ', with its tags as dimensions' : ''}.`;
    let place: Place = { ...root, segments: [segment], keys: [prefix, name], depth: 1, needsName: true, about };
    for (const tag of tags) place = withDimension(place, tag, { valuePath: `${segment}.tags.${escapeKey(tag)}` });
    result.redundant.add('key');
    visitFields(
      into(place, 'values'),
      keys.map((key) => below(below(payloads, key), 'values')),
    );
  }
  return result;
}
