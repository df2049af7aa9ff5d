// The rule for the values that a path ends on.
import { distinct } from '../../../src/distinct.ts';
import { snake } from '../names.ts';
import type { RuleOptions } from '../options.ts';
import { numberIn } from '../values.ts';
import { pathOf, type Place, plain, type Run } from './place.ts';
import { isTotal, parseFor, unitByName, whyCounter } from './values.ts';

export interface Suggestion {
  /** Rules with the same dimensions share one list of them. */
  readonly rule: Omit<RuleOptions, 'pathSeparator'>;
  /** What was found around it. */
  readonly about?: string;
  /** Why it is cumulative. */
  readonly guess?: string;
}

const STANDARD_PREFIX = /^(expvar|memstats)\./;

/** Nothing, if the name that the path gives will do. Either way the name is added to `taken`. */
function nameFor({ keys, needsName }: Place, taken: Set<string>): string | undefined {
  const automatic = keys.map((key) => snake(key.toWellFormed())).join('.');
  const own = keys.map(plain).join('.');
  const willDo = !needsName && !taken.has(automatic) && !STANDARD_PREFIX.test(automatic);
  const name = willDo ? undefined : distinct(own.replace(STANDARD_PREFIX, '$1_'), (name) => taken.has(name));
  taken.add(name ?? automatic);
  return name;
}

/** Or else what the values are, when they are no metric. With no runs, it goes by the name alone. */
export function suggestionFor(place: Place, runs: readonly Run[], takenNames: Set<string>): Suggestion | string {
  const { keys, dimensions, about } = place;
  const values = runs.flat();
  const has = (kind: string): boolean => values.some((value) => typeof value === kind);
  const parse = values.map(parseFor).findLast(Boolean);
  const numbers = runs.map((run) => run.map((value) => numberIn(value, parse)).filter(Number.isFinite));
  const key = keys.at(-1) ?? '';
  const canCount = !has('boolean') && (parse === 'duration' ? isTotal(key) : parse !== 'timestamp');
  const guess = canCount ? whyCounter(keys, numbers) : undefined;

  if (runs.length > 0 && !has('number') && !has('boolean')) {
    if (!parse) return has('string') ? 'text' : 'null or NaN';
    // Those that never change are more often a version or an id.
    const isConstant = numbers.every((run) => new Set(run).size < 2);
    if (parse === 'number' && isConstant && !guess) return 'digits in text, which parse: number would read';
  }
  const [type, name] = [guess ? 'cumulative' : 'gauge', nameFor(place, takenNames)] as const;
  const unit = parse && parse !== 'number' ? 's' : unitByName(key);
  return { rule: { JSONPath: pathOf(place), type, name, parse, unit, dimensions }, about, guess };
}
