// One entry of `metrics`, compiled. It holds nothing of any target, so targets share it.

import { memoText } from '../../../src/memo.ts';
import type { Histogram } from '../../../src/model.ts';
import { isPrimitive, type Json, type JsonObject } from '../payload/json.ts';
import { lengthOf } from '../payload/pieces.ts';
import type { Needs } from '../payload/read.ts';
import { snake } from '../payload/snake-case.ts';
import { numberIn, textIn } from '../payload/parsers.ts';
import { type Layout, layoutOf, readHistogram } from './histogram.ts';
import { compileTemplate, type KeyTemplate } from './key-template.ts';
import { type Lookup, sharedLookups } from './lookups.ts';
import type { RuleOptions } from './options.ts';
import { compilePath, compilePrefix } from './path.ts';
import { type Segment, sharedLength } from './segment.ts';
import type { Step } from './walk.ts';

export interface Rule {
  readonly options: RuleOptions;
  /** The preset that it comes from. */
  readonly preset: string | undefined;
  readonly path: readonly Segment[];
  /** For the key that the segment at `position` takes. */
  readonly template: (KeyTemplate & { readonly position: number }) | undefined;
  readonly constants: readonly (readonly [name: string, value: string])[];
  /** Dimensions that take the key below a prefix of the path. */
  readonly takers: readonly { name: string; position: number; template: KeyTemplate | undefined }[];
  readonly lookups: readonly Lookup[];
  /** The names of the dimensions that the rule itself gives. */
  readonly declared: readonly string[];
  readonly needs: Needs;
  /** The number that a value stands for, before scaling. NaN if it is not of the rule's kind. */
  numberOf(value: Json): number;
  layoutOf(object: JsonObject): Layout | undefined;
  histogramOf(object: JsonObject, layout: Layout): Histogram | undefined;
}

function numberReader({ parse, values }: RuleOptions): Rule['numberOf'] {
  if (parse === 'length') {
    return (value) => (typeof value === 'object' && value !== null ? lengthOf(value) : NaN);
  }
  if (!values) return (value) => numberIn(value, parse);
  const numbers = new Map(Object.entries(values));
  return (value) => (isPrimitive(value) ? (numbers.get(textIn(value)) ?? numberIn(value, parse)) : NaN);
}

export function compileRule(options: RuleOptions, preset?: string): Rule {
  const { pathSeparator, buckets, sum, parse, scale = 1 } = options;
  const path = compilePath(options.JSONPath, pathSeparator);
  const position = path.findLastIndex(({ kind }) => kind !== 'plain');
  const template = options.key === undefined ? undefined : { ...compileTemplate(options.key), position };

  const constants: Rule['constants'][number][] = [];
  const takers: Rule['takers'][number][] = [];
  const lookups: Lookup[] = [];
  for (const { name, value, JSONPath, valuePath, key } of options.dimensions) {
    const own = compilePrefix(JSONPath ?? valuePath ?? '$', pathSeparator);
    if (value !== undefined) constants.push([name ?? '', value]);
    else if (valuePath !== undefined)
      lookups.push({ name, text: `${pathSeparator} ${valuePath}`, path: own, shared: sharedLength(own, path) });
    else {
      const usual = own.map(({ text }) => snake(text)).join('.') || 'key';
      takers.push({ name: name ?? usual, position: own.length, template: key ? compileTemplate(key) : undefined });
    }
  }
  const declared = [
    ...constants.map(([name]) => name),
    ...takers.flatMap(({ name, template }) => template?.names ?? name),
    ...lookups.flatMap(({ name }) => name ?? []),
    ...(template?.names ?? []),
    ...(options.naming === 'datadog' ? ['path'] : []),
  ];

  const rings = [path, ...lookups.map(({ path }) => path)].some(
    ([first]) => first?.text === 'memstats' || (first?.kind === 'pattern' && first.matches('memstats')),
  );
  const isCatchAll = options.rest === true && position >= 0;
  const reading = { buckets, sum, parse: parse === 'length' ? undefined : parse, scale, isCatchAll };
  const layouts = memoText((keys) => layoutOf(JSON.parse(keys) as string[], reading), 100);
  return {
    options,
    preset,
    path,
    template,
    constants,
    takers,
    declared,
    lookups: sharedLookups(lookups),
    needs: { rings, digits: lookups.length > 0 || options.type === 'info' },
    numberOf: numberReader(options),
    layoutOf: (object) => layouts(JSON.stringify(Object.keys(object))),
    histogramOf: (object, layout) => readHistogram(object, layout, reading),
  };
}

/** The step whose key the rule's template is for. */
export function templateStep({ template }: Rule, steps: readonly Step[]): Step | undefined {
  return template && steps.findLast(({ kind, position }) => position === template.position && kind !== 'element');
}
