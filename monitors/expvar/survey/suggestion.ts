// The rule for the values that a path ends on.
import { uniqueName } from '../../../src/text/unique-name.ts';
import { snake } from '../payload/snake-case.ts';
import { numberIn } from '../payload/values.ts';
import type { RuleOptions } from '../rules/options.ts';
import { type Cursor, pathOf, plain, type Run } from './cursor.ts';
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
function nameFor({ keys, needsName }: Cursor, taken: Set<string>): string | undefined {
  const automatic = keys.map((key) => snake(key.toWellFormed())).join('.');
  const own = keys.map(plain).join('.');
  const willDo = !needsName && !taken.has(automatic) && !STANDARD_PREFIX.test(automatic);
  const name = willDo ? undefined : uniqueName(own.replace(STANDARD_PREFIX, '$1_'), (name) => taken.has(name));
  taken.add(name ?? automatic);
  return name;
}

/** Or else what the values are, when they are no metric. With no runs, it goes by the name alone. */
export function suggestionFor(cursor: Cursor, runs: readonly Run[], takenNames: Set<string>): Suggestion | string {
  const { keys, dimensions, about } = cursor;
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
  const [type, name] = [guess ? 'cumulative' : 'gauge', nameFor(cursor, takenNames)] as const;
  const unit = parse && parse !== 'number' ? 's' : unitByName(key);
  return { rule: { JSONPath: pathOf(cursor), type, name, parse, unit, dimensions }, about, guess };
}
