// Folds a survey's fields into few rules: the usual kind in an object gets a wildcard, and the others are listed.

import { snake } from '../payload/snake-case.ts';
import type { RuleOptions } from '../rules/options.ts';
import { escapeKey } from '../rules/path.ts';
import { type Cursor, plain } from './cursor.ts';
import { foldAcross } from './fold-across.ts';
import { type Typed, typed } from './neighbours.ts';
import { groupBy, segmentFor } from './segments.ts';
import type { Suggestion, Survey } from './survey.ts';

const CATCH_ALL: Suggestion = {
  rule: { JSONPath: '**', type: 'gauge', rest: true, dimensions: [] },
  guess: 'all else is a gauge',
};

function suggestionFor(fields: readonly Typed[], segments: readonly string[], more: Partial<RuleOptions>): Suggestion {
  const { parent, isCounter, parse, key } = fields[0] as Typed;
  const prefix = parent.keys.map(plain).join('.');
  const isOne = segments.at(-1) === escapeKey(key);
  const naming = !parent.needsName
    ? {}
    : isOne
      ? { name: `${prefix}.${plain(key)}` }
      : { name: `${prefix}.{_field}`, key: '{_field}' };
  const type = isCounter ? 'cumulative' : 'gauge';
  const { dimensions, without } = parent;
  const guess = [...new Set(fields.map(({ why }) => why))].slice(0, 2).join(', or ');
  return {
    rule: { JSONPath: segments.join('.'), type, ...naming, parse, ...more, dimensions, without },
    guess: isCounter ? guess : undefined,
  };
}

const needsOwnRule = ({ dimensions, needsName }: Cursor): boolean => dimensions.length > 0 || needsName === true;

/** Rules for the fields of one object. Plain gauges are left to the catch-all where they can be. */
function foldObject(fields: readonly Typed[], keepsUnits: boolean): Suggestion[] {
  const { parent } = fields[0] as Typed;
  const all = fields.map(({ key }) => key);
  const unitOf = ({ unit, parse }: Typed): string | undefined => (keepsUnits || parse ? unit : undefined);
  const groups = groupBy(fields, (field) => [field.isCounter, field.parse, unitOf(field)].join());
  const usual = groups
    .filter(([first]) => first && !first.parse && !unitOf(first))
    .sort((a, b) => b.length - a.length)[0];
  const wildcard = usual && usual.length > 2 && (usual[0]?.isCounter || needsOwnRule(parent)) ? usual : undefined;

  const listed = groups.flatMap((group) => {
    const first = group[0] as Typed;
    const isLeft = !wildcard && !needsOwnRule(parent) && !first.isCounter && !first.parse && !unitOf(first);
    const segment = segmentFor(
      group.map(({ key }) => key),
      all,
    );
    return group === wildcard || isLeft
      ? []
      : suggestionFor(group, [...parent.segments, segment], { unit: unitOf(first) });
  });
  return wildcard ? [...listed, suggestionFor(wildcard, [...parent.segments, '*'], { rest: true })] : listed;
}

/** Beside a preset, each key at the root is listed, so that the preset gets all others. */
function listObject(fields: readonly Typed[]): Suggestion[] {
  return groupBy(fields, ({ isCounter, parse }) => [isCounter, parse].join()).map((group) =>
    suggestionFor(group, [segmentFor(group.map(({ key }) => key))], { unit: group[0]?.parse && group[0].unit }),
  );
}

/** Rules that differ only in the variable that they begin with become one. */
function foldAlike(shaped: readonly Suggestion[]): Suggestion[] {
  const variableOf = ({ rule }: Suggestion): string => /^\w+(?=\.|$)/.exec(rule.JSONPath)?.[0] ?? '';
  function moved(one: Suggestion, segment: string): Suggestion['rule'] {
    const { JSONPath, name, dimensions } = one.rule;
    const move = (path?: string): string | undefined => path && segment + path.slice(variableOf(one).length);
    return {
      ...one.rule,
      JSONPath: move(JSONPath) ?? '',
      name: name && '{key}',
      dimensions: dimensions.map((given) => ({
        ...given,
        JSONPath: move(given.JSONPath),
        valuePath: move(given.valuePath),
      })),
    };
  }
  const canMove = (one: Suggestion): boolean =>
    !!variableOf(one) && (one.rule.name ?? snake(variableOf(one))) === snake(variableOf(one));
  return groupBy(shaped, (one) => (canMove(one) ? JSON.stringify(moved(one, '')) : one)).map((group) => {
    const first = group[0] as Suggestion;
    return group.length === 1
      ? first
      : { ...first, rule: moved(first, segmentFor([...new Set(group.map(variableOf))])) };
  });
}

/** At most `most` rules. Units go first, then readability, and last the rules that the catch-all can stand in for. */
export function fold({ shaped: each, fields, hasPreset }: Survey, most: number): Suggestion[] {
  const shaped = each.length > most / 2 ? foldAlike(each) : each;
  const all = groupBy(fields, ({ parent }) => parent).map(typed);
  const isListed = ([first]: Typed[]): boolean => hasPreset && first?.parent.depth === 0;
  const [listed, objects] = [all.filter(isListed).flatMap(listObject), all.filter((object) => !isListed(object))];
  const isPlain = ([first]: Typed[]): boolean =>
    !!first && first.parent.depth > 0 && !needsOwnRule(first.parent) && first.parent.keys.length === first.parent.depth;
  const ways = [
    () => objects.flatMap((object) => foldObject(object, true)),
    () => objects.flatMap((object) => foldObject(object, false)),
    () => [
      ...objects.filter((object) => !isPlain(object)).flatMap((object) => foldObject(object, false)),
      ...foldAcross(objects.filter(isPlain).flat(), objects.flat()).map(({ fields, segments }) =>
        suggestionFor(fields, segments, { unit: fields[0]?.parse && fields[0].unit, rest: true }),
      ),
    ],
  ];
  let folded: Suggestion[] = [];
  for (const way of ways) if ((folded = [...listed, ...way()]).length + shaped.length < most) break;

  const spare = Math.max(most - 1 - folded.length, most >> 1);
  // Without its rule, each slot of a ring buffer would become a series.
  const isIgnored = ({ rule }: Suggestion): number => Number(rule.type === 'ignore');
  const rules = [...shaped.toSorted((a, b) => isIgnored(b) - isIgnored(a)).slice(0, spare), ...folded].slice(
    0,
    most - 1,
  );
  // Rules of these kinds may overlap earlier ones.
  const overlaps = ({ key, JSONPath }: Suggestion['rule']): boolean => key !== undefined || /[*$]/.test(JSONPath);
  const isShared = (rule: Suggestion['rule'], index: number): boolean =>
    overlaps(rule) &&
    rules
      .slice(0, Math.min(index, shaped.length))
      .some(
        ({ rule: earlier }) =>
          earlier.JSONPath.split('.', 1)[0] === rule.JSONPath.split('.', 1)[0] || !rule.JSONPath.includes('.'),
      );
  return [
    ...rules.map((one, index) => (isShared(one.rule, index) ? { ...one, rule: { ...one.rule, rest: true } } : one)),
    // A preset has its own catch-all.
    ...(hasPreset ? [] : [CATCH_ALL]),
  ];
}
