// One entry of `metrics`: turns the values its path finds into named samples.
import type { Metric, Sample, Series } from '../../../src/model.ts';
import { nearest } from '../../../src/text/nearest.ts';
import { uniqueName } from '../../../src/text/unique-name.ts';
import { isObject, type Json, type JsonObject } from '../payload/json.ts';
import { snake } from '../payload/snake-case.ts';
import { numberIn } from '../payload/values.ts';
import type { RuleOptions } from './options.ts';
import { compilePath, type Segment, sharedLength } from './path.ts';
import { type Step, textAlong, walk } from './walk.ts';

interface RuleResult {
  readonly samples: Sample[];
  /** Values that there was no room for. */
  dropped: number;
  /** Values below the nesting limit. */
  tooDeep: number;
}

export interface Rule {
  readonly path: string;
  readonly mayReadMemstats: boolean;
  apply(payload: JsonObject, room: number): RuleResult;
  /** Why the rule yields nothing from this payload. */
  explain(payload: JsonObject): string;
}

function automaticName({ kind }: Step, keys: readonly string[]): string {
  if (kind === 'index') return [...keys, 'array_index'].join('_');
  return keys.join('.') || (kind === 'element' ? 'index' : 'key');
}

function whyNoValue(value: Json, { JSONPath, pathSeparator, parse }: RuleOptions): string {
  if (isObject(value)) return `is an object. Name a key in it, or use "${JSONPath}${pathSeparator}*"`;
  if (typeof value !== 'string') return 'is null, NaN or infinite';
  return parse ? `is text that is not a ${parse}` : 'is text. Add parse: number, duration or timestamp';
}

function whyStopped(value: Json, segment: Segment): string {
  if (Array.isArray(value)) return `is an array of ${value.length}, with no index "${segment.text}"`;
  if (!isObject(value)) return `is not an object, so has no "${segment.text}"`;
  const keys = nearest(segment.text, Object.keys(value).slice(0, 1000), 3).map((key) => `"${key.slice(0, 80)}"`);
  return keys.length > 0 ? `has no key "${segment.text}". Nearest: ${keys.join(', ')}` : 'is empty';
}

export function compileRule(options: RuleOptions): Rule {
  const { name, type, unit, description, parse, scale = 1, pathSeparator } = options;
  const path = compilePath(options.JSONPath, pathSeparator);
  const named: Metric | undefined = name === undefined ? undefined : { name, type, unit, description };

  const constants: [string, string][] = [];
  const takers: { name: string; position: number }[] = [];
  const lookups: { name: string; path: Segment[]; shared: number }[] = [];
  for (const dimension of options.dimensions) {
    const own = compilePath(dimension.JSONPath ?? dimension.valuePath ?? '', pathSeparator);
    const name = dimension.name ?? own.map(({ text }) => snake(text)).join('.');
    if (dimension.value !== undefined) constants.push([name, dimension.value]);
    else if (dimension.JSONPath !== undefined) takers.push({ name, position: own.length });
    else lookups.push({ name, path: own, shared: sharedLength(own, path) });
  }
  const declared = [...constants.map(([name]) => name), ...[...takers, ...lookups].map(({ name }) => name)];

  function seriesAt(payload: JsonObject, steps: readonly Step[]): Series {
    const keys: string[] = [];
    const dimensions = [...constants];
    const isTaken = (name: string): boolean => declared.includes(name) || dimensions.some(([used]) => used === name);
    for (const [depth, step] of steps.entries()) {
      // Half a surrogate pair is valid in JSON, but not in the UTF-8 that back ends require.
      const key = step.key.toWellFormed();
      const before = dimensions.length;
      if (step.position !== steps[depth - 1]?.position) {
        for (const taker of takers) if (taker.position === step.position) dimensions.push([taker.name, key]);
      }
      const taken = dimensions.length > before;
      if (step.kind === 'key' || (step.kind === 'wildcard' && !taken && !named)) keys.push(snake(key));
      else if (!taken) dimensions.push([uniqueName(automaticName(step, keys), isTaken), key]);
    }
    for (const lookup of lookups) {
      const value = textAlong(payload, lookup.path, lookup.shared, steps);
      if (value !== undefined) dimensions.push([lookup.name, value.toWellFormed()]);
    }
    const metric = named ?? { name: keys.join('.') || '_', type, unit, description };
    return { metric, dimensions: Object.fromEntries(dimensions) };
  }

  function apply(payload: JsonObject, room: number): RuleResult {
    const result: RuleResult = { samples: [], dropped: 0, tooDeep: 0 };
    walk(payload, path, {
      found(found, steps) {
        const value = numberIn(found, parse) * scale;
        if (!Number.isFinite(value)) return;
        if (result.samples.length < room) result.samples.push({ series: seriesAt(payload, steps), value });
        else result.dropped++;
      },
      stopped() {},
      tooDeep: () => result.tooDeep++,
    });
    return result;
  }

  function explain(payload: JsonObject): string {
    let furthest = { reach: -1, reason: 'it leads to an empty array' };
    const consider = (reach: number, steps: readonly Step[], why: () => string): void => {
      if (reach <= furthest.reach) return;
      const place = steps.map(({ key }) => key.slice(0, 80)).join(pathSeparator);
      furthest = { reach, reason: `${place ? `"${place}"` : 'the payload'} ${why()}` };
    };
    walk(payload, path, {
      found: (value, steps) => consider(Infinity, steps, () => whyNoValue(value, options)),
      stopped: (value, steps, segment) => consider(steps.length, steps, () => whyStopped(value, segment)),
      tooDeep() {},
    });
    return furthest.reason;
  }

  const mayReadMemstats = [path, ...lookups.map(({ path }) => path)].some(
    ([first]) => first?.text === 'memstats' || (first?.kind === 'pattern' && first.pattern.test('memstats')),
  );
  return { path: options.JSONPath, mayReadMemstats, apply, explain };
}
