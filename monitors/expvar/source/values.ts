// What an expression may stand for. An expression has a list of these, since the order of statements is not followed.
import type { Import } from './program.ts';
import type { Node } from './syntax.ts';

/** An expvar variable, or with `within`, whatever a map holds under a key. */
export interface Variable {
  kind: 'variable';
  within?: { map: Variable; key: Key };
  /** The program's own type, if that embeds the expvar type. */
  type?: Node;
  description?: string;
  members: Map<Key, Variable>;
}

/** `undefined` is a key that is not constant. */
export type Key = string | undefined;

export interface Callable {
  kind: 'function';
  node: Node;
  receiver?: Value[];
  scope?: Scope;
}

export type Value =
  | Variable
  | Callable
  | { kind: 'text'; text: string; description?: string }
  | { kind: 'number'; sign: 'zero' | 'positive' | 'negative' }
  /** Any value of a type of the program. All of them share their fields. */
  | { kind: 'instance'; type: Node }
  | { kind: 'type'; type: Node }
  | { kind: 'package'; import: Import }
  /** A name in a package outside the tree. */
  | { kind: 'external'; path: string; name: string }
  | { kind: 'method'; of: Variable[]; name: string; isCertain: boolean }
  /** What `Do` passes to its callback. */
  | { kind: 'pair'; value: Variable[] }
  /** An argument of a function whose caller is not known. */
  | { kind: 'argument'; of: Node }
  /** Says that the other values were found by their name alone. */
  | { kind: 'guess' }
  /** Says that the other values are the expvar variable inside a wrapper, without the wrapper's own methods. */
  | { kind: 'embedded' }
  | { kind: 'unknown' };

export const UNKNOWN: Value[] = [{ kind: 'unknown' }];

export interface Scope {
  names: Map<string, Value[]>;
  outer?: Scope;
  frame: Frame;
}

/** One call of a function. */
export interface Frame {
  /** The calls that led here, so that a helper makes a variable for each of its callers. */
  calls: Node[];
  name: string;
  results: Value[][];
}

export function newVariable(rest: Partial<Variable> = {}): Variable {
  return { kind: 'variable', members: new Map(), ...rest };
}

export function memberOf(map: Variable, key: Key): Variable {
  const member = map.members.get(key) ?? newVariable({ within: { map, key } });
  map.members.set(key, member);
  return member;
}

export function only<Kind extends Value['kind']>(kind: Kind, values: Value[]): Extract<Value, { kind: Kind }>[] {
  return values.filter((value): value is Extract<Value, { kind: Kind }> => value.kind === kind);
}

export function topScope(): Scope {
  return { names: new Map(), frame: { calls: [], name: '', results: [] } };
}

export function localOf(scope: Scope | undefined, name: string): Value[] | undefined {
  return scope && (scope.names.get(name) ?? localOf(scope.outer, name));
}

const MAX_CONSTANTS = 32;

/** Keeps a list short however often it is combined with itself. */
export function distinct(values: Value[]): Value[] {
  const found = new Map<unknown, Value>();
  for (const value of values) {
    if (value.kind === 'text') found.set(`"${value.text}`, value);
    else found.set(value.kind === 'number' ? value.sign : value.kind === 'instance' ? value.type : value, value);
  }
  const kept = [...found.values()];
  if (only('text', kept).length <= MAX_CONSTANTS) return kept;
  return [...kept.filter(({ kind }) => kind !== 'text'), ...UNKNOWN];
}

export const NEGATIVE: Value = { kind: 'number', sign: 'negative' };

/** The result of a binary operator. Any difference counts as negative, since it may be. */
export function combine(left: Value[], operator: string, right: Value[]): Value[] {
  if (operator === '-') return [NEGATIVE];
  if (!['+', '*', '/'].includes(operator)) return UNKNOWN;
  const results = left.flatMap((a) =>
    right.flatMap((b): Value[] => {
      if (a.kind === 'text' && b.kind === 'text') return [{ kind: 'text', text: a.text + b.text }];
      const negative = only('number', [a, b]).filter(({ sign }) => sign === 'negative');
      return [...negative, ...only('argument', [a, b]), ...UNKNOWN];
    }),
  );
  return distinct(results);
}
