// Writes rules for a service's own variables, from a few of its payloads.
import { distinct } from '../../../src/distinct.ts';
import { isObject, type Json, type JsonObject } from '../json.ts';
import { snake } from '../names.ts';
import type { RuleOptions } from '../options.ts';
import { escapeKey } from '../path.ts';
import { numberIn } from '../values.ts';
import { MAX_DEPTH, STANDARD_VARIABLES } from '../walk.ts';
import { dataKeyName, namingField } from './keys.ts';
import { measurementsIn } from './measurements.ts';
import { isTotal, parseFor, unitByName, whyCounter } from './values.ts';

export interface Suggestion {
  /** Rules with the same dimensions share one list of them. */
  readonly rule: Omit<RuleOptions, 'pathSeparator'>;
  /** What was found around it. */
  readonly about?: string;
  /** Why it is cumulative. */
  readonly guess?: string;
}

export interface Survey {
  readonly suggestions: Suggestion[];
  readonly leftOut: { path: string; why: string }[];
  /** Dimensions that repeat what better ones say. */
  readonly redundant: Set<string>;
}

/** What stood in one spot of each payload. */
type Run = readonly (Json | undefined)[];

/** Where a path has got to. It stands for many spots once it has passed a wildcard or an array. */
interface Place {
  readonly segments: readonly string[];
  /** Those that go into the metric's name. */
  readonly keys: readonly string[];
  readonly dimensions: RuleOptions['dimensions'];
  readonly about?: string;
  /** The path alone would give another name. */
  readonly needsName?: boolean;
  /** It was reached through an array, with no segment. */
  readonly isElement?: boolean;
  readonly depth: number;
}

const RESERVED_DIMENSIONS = ['host', 'application_name', 'instance', 'key', 'index'];

// A longer array with no names is a history or a table, not a set of series.
const MAX_ELEMENTS = 32;

const isArray = (value: Json | undefined): value is Json[] => Array.isArray(value);
const pathOf = ({ segments }: Place): string => segments.join('.');
const plain = (name: string): string => snake(name).replace(/[${}]/g, '_').toWellFormed();

function keysOf(objects: readonly (Json | undefined)[]): string[] {
  return [...new Set(objects.filter(isObject).flatMap((object) => Object.keys(object)))];
}

function below(run: Run, key: string): Run {
  return run.map((value) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined));
}

function withDimension(place: Place, wanted: string, source: { JSONPath: string } | { valuePath: string }): Place {
  const isTaken = (name: string): boolean =>
    RESERVED_DIMENSIONS.includes(name) || place.dimensions.some((dimension) => dimension.name === name);
  const parent = plain(place.keys.at(-1) ?? '');
  const name = distinct(isTaken(plain(wanted)) ? `${parent}_${plain(wanted)}` : plain(wanted), isTaken);
  return { ...place, dimensions: [...place.dimensions, { name, ...source }] };
}

function into(place: Place, segment: string, key?: string): Place {
  const keys = key === undefined ? place.keys : [...place.keys, key];
  return { ...place, segments: [...place.segments, segment], keys, isElement: false, depth: place.depth + 1 };
}

/** `prefix` begins the names of InfluxDB's measurements, which are too plain to stand alone. */
export function survey(payloads: readonly JsonObject[], prefix: string): Survey {
  const result: Survey = { suggestions: [], leftOut: [], redundant: new Set() };
  const [names, paths] = [new Set<string>(), new Set<string>()];
  const leaveOut = (place: Place, why: string): void => void result.leftOut.push({ path: pathOf(place), why });

  function suggest(place: Place, runs: readonly Run[]): void {
    const { keys, dimensions, about } = place;
    const values = runs.flat();
    const parse = values.map(parseFor).findLast(Boolean);
    const numbers = runs.map((run) => run.map((value) => numberIn(value, parse)).filter(Number.isFinite));
    const key = keys.at(-1) ?? '';
    const canCount = parse === 'duration' ? isTotal(key) : parse !== 'timestamp';
    const isFlag = values.some((value) => typeof value === 'boolean');
    const guess = canCount && !isFlag ? whyCounter(keys, numbers) : undefined;
    // Digits in text that never change are more often a version or an id.
    const isText = values.every((value) => typeof value !== 'number' && typeof value !== 'boolean');
    const isConstant = numbers.every((run) => new Set(run).size < 2);
    if (isText && runs.length > 0 && (!parse || (parse === 'number' && isConstant && !guess))) {
      const kind = values.some((value) => typeof value === 'string') ? 'text' : 'null or NaN';
      return leaveOut(place, parse ? 'digits in text, which parse: number would read' : kind);
    }

    // A path takes a value and a list of values alike.
    if (paths.has(pathOf(place))) return;
    paths.add(pathOf(place));
    const automatic = keys.map((key) => snake(key.toWellFormed())).join('.');
    const wanted = names.has(automatic) || place.needsName || /^(expvar|memstats)\./.test(automatic);
    const own = keys
      .map(plain)
      .join('.')
      .replace(/^(expvar|memstats)\./, '$1_');
    const name = wanted ? distinct(own, (taken) => names.has(taken)) : undefined;
    names.add(name ?? automatic);
    const unit = parse && parse !== 'number' ? 's' : unitByName(key);
    const type = guess ? 'cumulative' : 'gauge';
    result.suggestions.push({ rule: { JSONPath: pathOf(place), type, name, parse, unit, dimensions }, about, guess });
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
    if (example === undefined) suggest(entry, []);
    else
      visit(
        entry,
        runs.flatMap((run) => keysOf(run).map((key) => below(run, key))),
      );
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
