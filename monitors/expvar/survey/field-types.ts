// Decides the type of each field of an object, using its sibling fields as evidence.
import type { RuleOptions } from '../rules/options.ts';
import type { Field } from './findings.ts';
import { wordsOf } from './words.ts';

export type TypedField = Field & { readonly type: Extract<RuleOptions['type'], 'gauge' | 'cumulative' | 'delta'> };

const MIN_COUNTERS = 2;
const SUMMARY_PART = /^(sum|total|min|max|mean|avg|p\d+)$/i;

/**
 * A doubtful field becomes a gauge, because a gauge that is exported as a counter shows a false reset whenever it
 * falls.
 */
export function assignTypes(siblings: readonly Field[]): TypedField[] {
  const count = (test: (field: Field) => boolean): number => siblings.filter(test).length;
  const names = new Set(siblings.map(({ key }) => wordsOf(key).join('_')));
  const hasTotal = ({ key }: Field): boolean =>
    [
      ['total', ...wordsOf(key)],
      [...wordsOf(key), 'total'],
    ].some((total) => names.has(total.join('_')));

  const counters = count(({ kind }) => kind === 'counter');
  const gauges = count((field) => field.kind === 'gauge' && !field.isDuration);
  const areMostCounters = counters >= MIN_COUNTERS && counters > 2 * gauges;
  const isSummary = siblings.some(({ key }) => SUMMARY_PART.test(key));
  // Counts that are reset on a timer look like counters, and a count that stays at zero shows no reset of its own.
  const fallen = count(({ named, movement }) => named?.kind !== 'gauge' && movement === 'fell');
  const areReset = fallen > count(({ kind, movement }) => kind === 'counter' && movement === 'rose');

  return siblings.map((field): TypedField => {
    const asGuessed = field.kind === 'counter' ? 'cumulative' : 'gauge';
    if (field.isDelta) return { ...field, type: 'delta' };
    if (field.isCertain) return { ...field, type: asGuessed };
    if (field.movement !== 'rose' && (areReset || hasTotal(field))) return { ...field, type: 'gauge' };
    if (field.kind) return { ...field, type: asGuessed };
    if (isSummary && /^count$/i.test(field.key)) return { ...field, type: 'cumulative', why: 'the count of a summary' };
    return { ...field, type: areMostCounters ? 'cumulative' : 'gauge', why: 'beside counters' };
  });
}
