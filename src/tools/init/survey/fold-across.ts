// Merges the fields of many small objects into a few rules, each with a wildcard or a choice of keys at every level.
import { groupBy } from '../../../collections/group-by.ts';
import type { TypedField } from './field-types.ts';
import { segmentFor } from './segments.ts';

export interface Folded {
  readonly fields: readonly TypedField[];
  readonly segments: readonly string[];
}

const kindOf = ({ type, parse }: TypedField): string => `${type} ${parse}`;
const keysOf = (fields: readonly TypedField[]): string[] => [...new Set(fields.map(({ key }) => key))];

/** `all` includes the fields that get other rules, so that no wildcard gives them the wrong type. */
export function foldAcross(fields: readonly TypedField[], all: readonly TypedField[]): Folded[] {
  const mixed = groupBy(all, ({ key }) => key).filter((same) => new Set(same.map(kindOf)).size > 1);
  const mixedKeys = new Set(keysOf(mixed.flat()));
  const allKeys = keysOf(all);
  const wanted = fields.filter(({ type, parse }) => type !== 'gauge' || parse);

  // If a key has the same type in every object, the keys above it can be wildcards.
  const uniform = groupBy(
    wanted.filter(({ key }) => !mixedKeys.has(key)),
    (field) => `${kindOf(field)} ${field.parent.depth}`,
  ).map((group) => {
    const wildcards = (group[0] as TypedField).parent.keys.map(() => '*');
    return { fields: group, segments: [...wildcards, segmentFor(keysOf(group), allKeys)] };
  });
  const listed = groupBy(
    wanted.filter(({ key }) => mixedKeys.has(key)),
    (field) => JSON.stringify([kindOf(field), field.parent.segments.slice(0, -1), field.key]),
  ).map((group) => {
    const { parent, key } = group[0] as TypedField;
    const parents = group.map((field) => field.parent.keys.at(-1) ?? '');
    return { fields: group, segments: [...parent.segments.slice(0, -1), segmentFor(parents), segmentFor([key])] };
  });
  return [...uniform, ...listed];
}
