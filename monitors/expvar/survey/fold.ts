// Folds a survey's fields into few rules: the usual kind in an object gets a wildcard, and the others are listed.

import { snake } from '../payload/snake-case.ts';
import type { RuleOptions } from '../rules/options.ts';
import { escapeKey } from '../rules/path.ts';
import { type Cursor, plain } from './cursor.ts';
import { type Typed, typed } from './neighbours.ts';
import type { Suggestion, Survey } from './survey.ts';

const CATCH_ALL: Suggestion = {
  rule: { JSONPath: '**', type: 'gauge', rest: true, dimensions: [] },
  guess: 'all else is a gauge',
};

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** Inside a pattern, where an escaped dot would keep its meaning. */
const quoted = (key: string): string =>
  key.replace(/[*+?[({|^$)\]}]/g, '\\$&').replace(/\.|\\(?![*+?[({|^$)\]}])/g, '\\.');

/** A segment for just these of an object's keys. A last word that only they have stands for all that end in it. */
function segmentFor(keys: readonly string[], all: readonly string[]): string {
  if (keys.length === 1) return escapeKey(keys[0] ?? '');
  const endingOf = (key: string): string => /([._-][a-z]+|[A-Z][a-z]+)$/.exec(key)?.[0] ?? '';
  const endings = groupBy(keys, endingOf).flatMap(({ 0: key = '', length }) => {
    const ending = endingOf(key);
    return ending && length > 2 && all.filter((other) => other.endsWith(ending)).length === length ? ending : [];
  });
  const others = keys.filter((key) => !endings.includes(endingOf(key)));
  const anyOf = (texts: readonly string[]): string =>
    texts.length > 1 ? `(${texts.map(quoted).join('|')})` : quoted(texts[0] ?? '');
  return [others.length > 0 && `^${anyOf(others)}$`, endings.length > 0 && `${anyOf(endings)}$`]
    .filter(Boolean)
    .join('|');
}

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

/** For a payload of many small objects: one rule for those at a depth, with a choice of keys at each level. */
function foldAcross(fields: readonly Typed[]): Suggestion[] {
  const pathTo = ({ parent, key }: Typed): string[] => [...parent.keys, key];
  const levelsOf = (some: readonly Typed[]): Set<string>[] =>
    pathTo(some[0] as Typed).map((_, depth) => new Set(some.map((field) => pathTo(field)[depth] ?? '')));
  const kindOf = ({ isCounter, parse }: Typed): string => `${isCounter} ${parse}`;

  const merged: Typed[][] = [];
  for (const siblings of groupBy(fields, ({ parent }) => parent)) {
    for (const group of groupBy(
      siblings.filter(({ isCounter, parse }) => isCounter || parse),
      kindOf,
    )) {
      const first = group[0] as Typed;
      const rivals = fields.filter(
        (field) => kindOf(field) !== kindOf(first) && field.parent.depth === first.parent.depth,
      );
      const fits = (others: Typed[]): boolean => {
        if (kindOf(others[0] as Typed) !== kindOf(first) || others[0]?.parent.depth !== first.parent.depth)
          return false;
        const levels = levelsOf([...others, ...group]);
        return !rivals.some((rival) => pathTo(rival).every((key, depth) => levels[depth]?.has(key)));
      };
      if (!merged.find(fits)?.push(...group)) merged.push(group);
    }
  }
  return merged.map((group) => {
    const segments = levelsOf(group).map((keys) => segmentFor([...keys], []));
    return suggestionFor(group, segments, { unit: group[0]?.parse && group[0].unit, rest: true });
  });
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
    return group.length === 1 ? first : { ...first, rule: moved(first, segmentFor(group.map(variableOf), [])) };
  });
}

/** At most `most` rules. Units go first, then readability, and last the rules that the catch-all can stand in for. */
export function fold({ shaped: each, fields }: Survey, most: number): Suggestion[] {
  const shaped = each.length > most / 2 ? foldAlike(each) : each;
  const objects = groupBy(fields, ({ parent }) => parent).map(typed);
  const isPlain = ([first]: Typed[]): boolean =>
    !!first && !needsOwnRule(first.parent) && first.parent.keys.length === first.parent.depth;
  const ways = [
    () => objects.flatMap((object) => foldObject(object, true)),
    () => objects.flatMap((object) => foldObject(object, false)),
    () => [
      ...objects.filter((object) => !isPlain(object)).flatMap((object) => foldObject(object, false)),
      ...foldAcross(objects.filter(isPlain).flat()),
    ],
  ];
  let folded: Suggestion[] = [];
  for (const way of ways) if ((folded = way()).length + shaped.length < most) break;

  const spare = Math.max(most - 1 - folded.length, most >> 1);
  const rules = [...shaped.slice(0, spare), ...folded].slice(0, most - 1);
  // Rules of these kinds may overlap earlier ones.
  const overlaps = ({ key, JSONPath }: Suggestion['rule']): boolean => key !== undefined || /[*$]/.test(JSONPath);
  const isShared = (rule: Suggestion['rule'], index: number): boolean =>
    overlaps(rule) &&
    shaped
      .slice(0, index)
      .some(
        ({ rule: earlier }) =>
          earlier.JSONPath.split('.', 1)[0] === rule.JSONPath.split('.', 1)[0] || !rule.JSONPath.includes('.'),
      );
  return [
    ...rules.map((one, index) => (isShared(one.rule, index) ? { ...one, rule: { ...one.rule, rest: true } } : one)),
    CATCH_ALL,
  ];
}
