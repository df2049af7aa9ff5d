// Decides the type of each field of an object, using its sibling fields and similar objects as evidence.
import { groupBy } from '../../../collections/group-by.ts';
import { memstatsField, type RuleOptions } from '../../../../monitors/expvar/toolkit.ts';
import type { Field } from './findings.ts';
import { wordsOf } from './words.ts';

export type TypedField = Field & { readonly type: Extract<RuleOptions['type'], 'gauge' | 'cumulative' | 'delta'> };

const MIN_COUNTERS = 2;
const SUMMARY_PART = /^(sum|total|min|max|mean|avg|p\d+)$/i;
const TIME_ENDING = /_(time|duration|latency)(_(ns|us|ms|s|nanos|micros|millis|secs?|seconds))?$/;

const nameOf = ({ key }: Field): string => wordsOf(key).join('_');

type Typing = Pick<TypedField, 'type' | 'why'>;

/** Returns what the names of siblings say about each other, as `conns` does about `total_conns`. */
function typesByPartner(names: ReadonlySet<string>): Map<string, Typing> {
  const types = new Map<string, Typing>();
  for (const name of names) {
    const count = name.replace(TIME_ENDING, '_count');
    if (count !== name && names.has(count))
      for (const one of [name, count]) types.set(one, { type: 'cumulative', why: 'a count and its total time' });
    const withoutTotal = name.replace(/^total_|_total(?=_|$)/, '');
    if (withoutTotal === name) continue;
    types.set(withoutTotal, { type: 'gauge', why: 'it has a total' });
    // In a pool, the total is the sum of the idle and the active.
    const hasCurrent = ['', 'cur_', 'curr_', 'current_', 'active_', 'open_', 'live_'].some((word) =>
      names.has(word + withoutTotal),
    );
    if (hasCurrent && !names.has(`idle_${withoutTotal}`))
      types.set(name, { type: 'cumulative', why: 'a total beside a current amount' });
  }
  return types;
}

/**
 * A doubtful field becomes a gauge, because a gauge that is exported as a counter shows a false reset whenever it
 * falls.
 */
function typeSiblings(siblings: readonly Field[]): TypedField[] {
  // Copies of the runtime's statistics say nothing about the fields that the service itself keeps.
  const own = siblings.filter(({ key }) => !memstatsField(key) && !/goroutines/i.test(key));
  const count = (test: (field: Field) => boolean): number => own.filter(test).length;
  const partners = typesByPartner(new Set(siblings.map(nameOf)));

  const counters = count(({ kind }) => kind === 'counter');
  const gauges = count((field) => field.kind === 'gauge' && !field.isDuration);
  const areMostCounters = counters >= MIN_COUNTERS && counters > 2 * gauges;
  const isSummary = siblings.some(({ key }) => SUMMARY_PART.test(key));
  // Counts that are reset on a timer look like counters, and a count that stays at zero shows no reset of its own.
  const fallen = count(({ named, movement }) => named?.kind === 'counter' && movement === 'fell');
  const areReset =
    fallen >= MIN_COUNTERS && !own.some(({ kind, movement }) => kind === 'counter' && movement === 'rose');

  return siblings.map((field): TypedField => {
    const asGuessed = field.kind === 'counter' ? 'cumulative' : 'gauge';
    if (field.isDelta) return { ...field, type: 'delta' };
    if (field.isCertain) return { ...field, type: asGuessed };
    if (areReset) return { ...field, type: 'gauge' };
    const byPartner = partners.get(nameOf(field));
    const isNamedGauge = field.named?.kind === 'gauge' && field.named.strength === 'strong';
    // A field's own rise, or its own name, outweighs what its partner suggests.
    const isContradicted = byPartner?.type === 'gauge' ? field.movement === 'rose' : isNamedGauge;
    if (byPartner && !isContradicted) return { ...field, ...byPartner };
    if (field.kind) return { ...field, type: asGuessed };
    if (isSummary && /^count$/i.test(field.key)) return { ...field, type: 'cumulative', why: 'the count of a summary' };
    return { ...field, type: areMostCounters ? 'cumulative' : 'gauge', why: 'beside counters' };
  });
}

/** Of fields that should be alike, one that moved decides. Otherwise they are counters only if all of them seem to be. */
function commonType(alike: readonly TypedField[]): Typing {
  const counters = alike.filter(({ type }) => type === 'cumulative');
  const isGauge = alike.some(({ kind, isCertain }) => isCertain && kind === 'gauge');
  const isCounter = counters.some(({ movement }) => movement === 'rose') || counters.length === alike.length;
  return { type: isCounter && !isGauge ? 'cumulative' : 'gauge', why: counters[0]?.why ?? '' };
}

/** Returns the fields of each object. Fields of the same name in sibling objects get the same type. */
export function assignTypes(fields: readonly Field[]): TypedField[][] {
  const typed = groupBy(fields, ({ parent }) => parent).flatMap(typeSiblings);
  // The hint is compared too, because `errors.count` and `queue.count` take their meanings from their objects.
  const likenessOf = ({ parent, key, named }: Field): string =>
    JSON.stringify([parent.depth, parent.segments.slice(0, -1), key, named?.kind]);
  const common = new Map(groupBy(typed, likenessOf).map((alike) => [likenessOf(alike[0] as Field), commonType(alike)]));
  const agreed = typed.map((field) =>
    field.isCertain || field.isDelta ? field : { ...field, ...common.get(likenessOf(field)) },
  );
  return groupBy(agreed, ({ parent }) => parent);
}
