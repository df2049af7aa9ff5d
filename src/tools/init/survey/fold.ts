// Merges a survey's fields into a few rules. Only gauges get a wildcard, because it also takes the variables that a later
// version of the service adds, and a wrong gauge does less harm than a wrong counter.

import { groupBy } from '../../../collections/group-by.ts';
import { escapeKey, type RuleOptions, snake } from '../../../../monitors/expvar/toolkit.ts';
import { type Cursor, safeName } from './cursor.ts';
import type { Findings, Suggestion } from './findings.ts';
import { foldAcross } from './fold-across.ts';
import { type TypedField, assignTypes } from './field-types.ts';
import { segmentFor } from './segments.ts';

const CATCH_ALL: Suggestion = {
  rule: { JSONPath: '**', type: 'gauge', rest: true, dimensions: [] },
  guess: 'everything else is a gauge',
};

function suggestionFor(
  fields: readonly TypedField[],
  segments: readonly string[],
  more: Partial<RuleOptions>,
): Suggestion {
  const { parent, type, parse, key, evidence } = fields[0] as TypedField;
  const prefix = parent.keys.map(safeName).join('.');
  const isSingleKey = segments.at(-1) === escapeKey(key);
  const naming = !parent.needsName
    ? {}
    : isSingleKey
      ? { name: `${prefix}.${safeName(key)}` }
      : { name: `${prefix}.{_field}`, key: '{_field}' };
  const { dimensions, without } = parent;
  const guess = [...new Set(fields.map(({ why }) => why))].slice(0, 2).join(', or ');
  return {
    rule: { JSONPath: segments.join('.'), type, ...naming, parse, ...more, dimensions, without },
    guess: type === 'gauge' ? undefined : guess,
    evidence,
  };
}

const ruleOfItsOwn = (field: TypedField): Suggestion =>
  suggestionFor([field], [...field.parent.segments, escapeKey(field.key)], { unit: field.unit });

/** Returns a rule for each field, without merging any. */
export function unfolded({ suggestions, fields }: Findings): Suggestion[] {
  return [...suggestions, ...assignTypes(fields).flat().map(ruleOfItsOwn)];
}

const isGuessed = ({ evidence }: Pick<Suggestion, 'evidence'>): boolean => !evidence;

const needsOwnRule = ({ dimensions, needsName }: Cursor): boolean => dimensions.length > 0 || needsName === true;

/**
 * Makes the rules for the fields of one object. Where possible, plain gauges get no rule, and the catch-all takes them.
 */
function foldObject(siblings: readonly TypedField[], keepsUnits: boolean): Suggestion[] {
  const { parent } = siblings[0] as TypedField;
  const all = siblings.map(({ key }) => key);
  const fields = siblings.filter(isGuessed);
  const unitOf = ({ unit, parse }: TypedField): string | undefined => (keepsUnits || parse ? unit : undefined);
  const groups = groupBy(fields, (field) => [field.type, field.parse, unitOf(field)].join());
  const gauges = groups.find(([first]) => first?.type === 'gauge' && !first.parse && !unitOf(first));
  const wildcard = gauges && gauges.length > 2 && needsOwnRule(parent) ? gauges : undefined;

  const listed = groups.flatMap((group) => {
    const first = group[0] as TypedField;
    const segment = segmentFor(
      group.map(({ key }) => key),
      all,
    );
    return group === wildcard || (group === gauges && !needsOwnRule(parent))
      ? []
      : suggestionFor(group, [...parent.segments, segment], { unit: unitOf(first) });
  });
  return wildcard ? [...listed, suggestionFor(wildcard, [...parent.segments, '*'], { rest: true })] : listed;
}

/** With a preset, keys at the root are listed by name, so that the preset still gets all other keys. */
function listObject(fields: readonly TypedField[]): Suggestion[] {
  return groupBy(fields.filter(isGuessed), ({ type, parse }) => [type, parse].join()).map((group) =>
    suggestionFor(group, [segmentFor(group.map(({ key }) => key))], { unit: group[0]?.parse && group[0].unit }),
  );
}

/** Merges rules that differ only in their top-level variable. */
function foldAlike(suggestions: readonly Suggestion[]): Suggestion[] {
  const variableOf = ({ rule }: Suggestion): string => /^\w+(?=\.|$)/.exec(rule.JSONPath)?.[0] ?? '';
  function moved(suggestion: Suggestion, segment: string): Suggestion['rule'] {
    const { JSONPath, name, dimensions } = suggestion.rule;
    const move = (path?: string): string | undefined => path && segment + path.slice(variableOf(suggestion).length);
    return {
      ...suggestion.rule,
      JSONPath: move(JSONPath) ?? '',
      name: name && '{key}',
      dimensions: dimensions.map((given) => ({
        ...given,
        JSONPath: move(given.JSONPath),
        valuePath: move(given.valuePath),
      })),
    };
  }
  const canMove = (suggestion: Suggestion): boolean =>
    isGuessed(suggestion) &&
    !!variableOf(suggestion) &&
    (suggestion.rule.name ?? snake(variableOf(suggestion))) === snake(variableOf(suggestion));
  return groupBy(suggestions, (suggestion) =>
    canMove(suggestion) ? JSON.stringify(moved(suggestion, '')) : suggestion,
  ).map((group) => {
    const first = group[0] as Suggestion;
    return group.length === 1
      ? first
      : { ...first, rule: moved(first, segmentFor([...new Set(group.map(variableOf))])) };
  });
}

/**
 * Merges fields into at most `maxRules` rules, if it can. It drops units first, and then merges paths into patterns.
 */
function foldFields(objects: readonly TypedField[][], maxRules: number): Suggestion[] {
  const isPlain = ([first]: TypedField[]): boolean =>
    !!first && first.parent.depth > 0 && !needsOwnRule(first.parent) && first.parent.keys.length === first.parent.depth;
  for (const keepsUnits of [true, false]) {
    const rules = objects.flatMap((object) => foldObject(object, keepsUnits));
    if (rules.length <= maxRules) return rules;
  }
  return [
    ...objects.filter((object) => !isPlain(object)).flatMap((object) => foldObject(object, false)),
    ...foldAcross(objects.filter(isPlain).flat().filter(isGuessed), objects.flat()).map(({ fields, segments }) =>
      suggestionFor(fields, segments, { unit: fields[0]?.parse && fields[0].unit, rest: true }),
    ),
  ];
}

/** Gives `rest` to each rule that may overlap one of the first `count` rules. */
function withoutOverlaps(rules: readonly Suggestion[], count: number): Suggestion[] {
  const variables = new Set<string | undefined>();
  return rules.map((suggestion, index) => {
    const { key, JSONPath } = suggestion.rule;
    const [variable, ...below] = JSONPath.split('.');
    const takesSeveral = key !== undefined || /[*$]/.test(JSONPath);
    const mayOverlap = takesSeveral && (below.length > 0 ? variables.has(variable) : variables.size > 0);
    if (index < count) variables.add(variable);
    return mayOverlap ? { ...suggestion, rule: { ...suggestion.rule, rest: true } } : suggestion;
  });
}

/**
 * Returns a rule for each type that the source shows, and at most `maxRules` guessed rules. The catch-all takes the
 * remaining values.
 */
export function fold({ suggestions: all, fields }: Findings, maxRules: number, hasPreset: boolean): Suggestion[] {
  const suggestions = all.length > maxRules / 2 ? foldAlike(all) : all;
  // Ignore rules come first, because without one each slot of a ring buffer would become a series.
  const isIgnored = ({ rule }: Suggestion): number => Number(rule.type === 'ignore');
  const guessed = suggestions.filter(isGuessed).sort((a, b) => isIgnored(b) - isIgnored(a));

  const objects = assignTypes(fields);
  const isListed = ([first]: TypedField[]): boolean => hasPreset && first?.parent.depth === 0;
  const listed = objects.filter(isListed).flatMap(listObject);
  const others = objects.filter((object) => !isListed(object));
  const folded = [...listed, ...foldFields(others, maxRules - 1 - guessed.length - listed.length)];

  const kept = new Set(guessed.slice(0, Math.max(maxRules - 1 - folded.length, maxRules >> 1)));
  const fromSource = objects.flat().filter((field) => !isGuessed(field));
  const first = [
    ...fromSource.map(ruleOfItsOwn),
    ...suggestions.filter((suggestion) => kept.has(suggestion) || !isGuessed(suggestion)),
  ];
  const rules = withoutOverlaps([...first, ...folded.slice(0, maxRules - 1 - kept.size)], first.length);
  // A preset has its own catch-all.
  return hasPreset ? rules : [...rules, CATCH_ALL];
}
