// What the operators and functions of an expression do.
import { RE2JS } from 're2js';
import type { Environment } from '../runtime/system.ts';
import type { Value } from './endpoint.ts';

export function textOf(value: Value): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
}

export function entryOf(map: Value, key: Value): Value {
  const name = textOf(key);
  return typeof map === 'object' && Object.hasOwn(map, name) ? (map as Record<string, Value>)[name] : undefined;
}

function numberOf(value: Value): number {
  return typeof value === 'number' || (typeof value === 'string' && value !== '') ? Number(value) : NaN;
}

/** Labels and annotations are always text, so a number equals the text that spells it. */
function equal(a: Value, b: Value): boolean {
  return a === b || (typeof a !== typeof b && numberOf(a) === numberOf(b));
}

/** Returns a negative number, 0 or a positive number, or NaN if the values cannot be ordered. */
function compare(a: Value, b: Value): number {
  return typeof a === 'string' && typeof b === 'string' ? Number(a > b) - Number(a < b) : numberOf(a) - numberOf(b);
}

function contains(whole: Value, part: Value): boolean {
  return Array.isArray(whole) ? whole.some((item: Value) => equal(item, part)) : entryOf(whole, part) !== undefined;
}

function matches(value: Value, pattern: Value): boolean {
  try {
    return value !== undefined && RE2JS.compile(textOf(pattern)).test(textOf(value));
  } catch {
    // Only a pattern that comes from an endpoint can be invalid here.
    return false;
  }
}

type Operator = readonly [precedence: number, apply: (a: Value, b: Value) => Value];

const or: Operator = [1, (a, b) => a === true || b === true];
const and: Operator = [2, (a, b) => a === true && b === true];

export const OPERATORS = new Map<string, Operator>([
  ['||', or],
  ['or', or],
  ['&&', and],
  ['and', and],
  ['==', [6, equal]],
  ['!=', [6, (a, b) => !equal(a, b)]],
  ['=~', [6, matches]],
  ['matches', [6, matches]],
  ['!~', [6, (a, b) => !matches(a, b)]],
  ['contains', [6, (a, b) => textOf(a).includes(textOf(b))]],
  ['startsWith', [6, (a, b) => textOf(a).startsWith(textOf(b))]],
  ['endsWith', [6, (a, b) => textOf(a).endsWith(textOf(b))]],
  ['in', [6, (a, b) => contains(b, a)]],
  ['not in', [6, (a, b) => !contains(b, a)]],
  ['<', [7, (a, b) => compare(a, b) < 0]],
  ['<=', [7, (a, b) => compare(a, b) <= 0]],
  ['>', [7, (a, b) => compare(a, b) > 0]],
  ['>=', [7, (a, b) => compare(a, b) >= 0]],
  ['+', [9, (a, b) => (typeof a === 'number' && typeof b === 'number' ? a + b : textOf(a) + textOf(b))]],
]);

type Builtin = readonly [usage: string, arities: number[], apply: (values: Value[], env: Environment) => Value];

export const FUNCTIONS = new Map<string, Builtin>([
  ['Get', ['Get(map, key) or Get(map, key, default)', [2, 3], ([map, key, absent]) => entryOf(map, key) ?? absent]],
  ['Contains', ['Contains(map, key)', [2], ([map, key]) => contains(map, key)]],
  ['ToString', ['ToString(value)', [1], ([value]) => textOf(value)]],
  ['Getenv', ['Getenv(name)', [1], ([name], env) => textOf(entryOf(env as Value, name))]],
]);
