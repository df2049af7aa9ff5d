// A compiled entry of `metrics`. It holds no state of any target, so targets share it.

import { hash } from 'node:crypto';
import { compileReplacement, type Replacement } from '../../../src/filters/rename.ts';
import type { Dimensions } from '../../../src/model/index.ts';
import type { Read } from '../payload/binding.ts';
import { numberAt } from '../payload/parsers.ts';
import type { ReadPath } from '../payload/reach.ts';
import { snake } from '../payload/snake-case.ts';
import { histogramReaders } from './histogram-shapes.ts';
import { compileTemplate, type KeyTemplate, splitKey } from './key-template.ts';
import { type Lookup, sharedLookups } from './lookups.ts';
import { isCountingType, type RuleOptions } from './options.ts';
import { compilePath, compilePrefix } from './path.ts';
import type { RuleReaders } from './rule-reader.ts';
import { ALL, ANY, type Segment, sharedLength } from './segment.ts';
import { STANDARD_VARIABLES, type Step } from './walk.ts';

export interface Rule extends RuleReaders {
  readonly options: RuleOptions;
  /** Rules that differ only in their unit or description have the same id, because they count the same things. */
  readonly id: string;
  /** The preset that the rule comes from. */
  readonly preset: string | undefined;
  /** A shipped preset serves many versions of a service, so what its rules miss is not reported. */
  readonly isShipped: boolean;
  /** Whether the rule gives cumulatives or histograms. */
  readonly isCounting: boolean;
  /** Whether the rule takes only the values that no earlier rule took. */
  readonly takesRest: boolean;
  readonly path: readonly Segment[];
  /** Splits the key that the segment at `position` matches. */
  readonly template: (KeyTemplate & { readonly position: number }) | undefined;
  readonly constants: readonly (readonly [name: string, value: string])[];
  /** Dimensions whose value is the key just below a prefix of the path. */
  readonly keyDimensions: readonly { name: string; position: number; template: KeyTemplate | undefined }[];
  readonly lookups: readonly Lookup[];
  /** By the name of the dimension. */
  readonly replacements: ReadonlyMap<string, readonly Replacement[]>;
  /** The dimensions of the series that adds up what is beyond `maxSeries`. */
  readonly overflow: Dimensions;
  /** Whether series that become the same are added up. */
  readonly addsUp: boolean;
  /** The names of the dimensions that the rule itself gives. */
  readonly declared: readonly string[];
}

/** Stops a name from applying to the elements of an array. Digits still select a key or an index. */
function onlyInObjects(segment: Segment): Segment {
  return segment.kind === 'plain' && segment.index === undefined ? { ...segment, strict: true } : segment;
}

/** How a rule turns the values that it finds into numbers. */
function readersOf(options: RuleOptions, hasWildcard: boolean): RuleReaders {
  const { type, parse, scale = 1 } = options;
  if (type === 'histogram') return histogramReaders(options, options.rest === true && hasWildcard);
  if (parse === 'length') {
    return {
      readerAt(tree, node) {
        if (!tree.values.isContainer(node)) return undefined;
        const length = tree.length(node) * scale;
        return { read: () => length, taken: [node] };
      },
      takesArray: () => true,
    };
  }
  const listed = options.values && new Map(Object.entries(options.values));
  const readNumber: Read = (values, node) => {
    const number = listed && values.isPrimitive(node) ? listed.get(values.text(node).toWellFormed()) : undefined;
    return (number ?? numberAt(values, node, parse)) * scale;
  };
  const reader = { read: type === 'info' || type === 'ignore' ? (): number => 1 : readNumber };
  return { readerAt: () => reader, takesArray: () => false };
}

export function compileRule(options: RuleOptions, preset?: string, isShipped = false): Rule {
  const { pathSeparator, type } = options;
  const segments = compilePath(options.JSONPath, pathSeparator);
  const path = options.expandArrays === false ? segments.map(onlyInObjects) : segments;
  const position = path.findLastIndex(({ kind }) => kind !== 'plain');
  const template = options.key === undefined ? undefined : { ...compileTemplate(options.key), position };

  const constants: Rule['constants'][number][] = [];
  const keyDimensions: Rule['keyDimensions'][number][] = [];
  const lookups: Lookup[] = [];
  for (const { name, value, JSONPath, valuePath, key } of options.dimensions) {
    const dimensionPath = compilePrefix(JSONPath ?? valuePath ?? '$', pathSeparator);
    if (value !== undefined) constants.push([name ?? '', value]);
    else if (valuePath !== undefined)
      lookups.push({ name, valuePath, pathSeparator, path: dimensionPath, shared: sharedLength(dimensionPath, path) });
    else {
      const defaultName = dimensionPath.map(({ text }) => snake(text)).join('.') || 'key';
      keyDimensions.push({
        name: name ?? defaultName,
        position: dimensionPath.length,
        template: key ? compileTemplate(key) : undefined,
      });
    }
  }
  const declared = [
    ...constants.map(([name]) => name),
    ...keyDimensions.flatMap(({ name, template }) => template?.names ?? name),
    ...lookups.flatMap(({ name }) => name ?? []),
    ...(template?.names ?? []),
    ...(options.naming === 'datadog' ? ['path'] : []),
  ];

  const replacements = new Map<string, Replacement[]>();
  for (const { name = '', replace = {} } of options.dimensions) {
    const compiled = Object.entries(replace).map(([pattern, text]) => compileReplacement(`^(?:${pattern})$`, text));
    if (compiled.length > 0) replacements.set(name, compiled);
  }

  const identity = JSON.stringify({ ...options, description: undefined, unit: undefined });
  return {
    options,
    id: hash('sha256', identity, 'base64url').slice(0, 11),
    preset,
    isCounting: isCountingType(type),
    isShipped,
    takesRest: options.rest === true || isShipped,
    path,
    template,
    constants,
    keyDimensions,
    declared,
    replacements,
    overflow: { 'otel.metric.overflow': 'true' },
    addsUp: replacements.size > 0 || Boolean(options.without?.length),
    lookups: sharedLookups(lookups),
    ...readersOf(options, position >= 0),
    ...(options.expandArrays === false && { takesArray: () => true }),
  };
}

/** The parts of a payload that a rule can read. A pattern is taken to match any key, since testing it on each key is slow. */
export function readPathsOf({ path, lookups, options: { type, parse } }: Rule): ReadPath[] {
  function readPath(segments: readonly Segment[], readsMembers: boolean): ReadPath {
    const keys = segments.map(({ kind, text }) => (kind === 'plain' ? text : undefined));
    const except = segments[0] === ANY || segments[0] === ALL ? STANDARD_VARIABLES : undefined;
    return { keys, except, ending: readsMembers || segments.at(-1) === ALL ? 'all' : 'elements' };
  }
  const readsMembers = type === 'histogram' || type === 'info' || type === 'ignore' || parse === 'length';
  return [readPath(path, readsMembers), ...lookups.map((lookup) => readPath(lookup.path, lookup.name === undefined))];
}

/** Returns the step whose key the rule's template splits. */
export function templateStep({ template }: Rule, steps: readonly Step[]): Step | undefined {
  return template && steps.findLast(({ kind, position }) => position === template.position && kind !== 'element');
}

export function fitsTemplate(rule: Rule, steps: readonly Step[]): boolean {
  const step = templateStep(rule, steps);
  return !rule.template || !step || splitKey(rule.template, String(step.key)) !== undefined;
}
