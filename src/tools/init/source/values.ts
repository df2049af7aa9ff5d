// The possible values of an expression. Each expression has a list of them, because statement order is not tracked.
import type { Import } from './program.ts';
import type { GoNode } from './syntax.ts';

/** An expvar variable. If `within` is set, it represents whatever a map holds under a key. */
export interface Variable {
  kind: 'variable';
  within?: { map: Variable; key: Key };
  /** The program's own type, if that embeds the expvar type. */
  type?: GoNode;
  description?: string;
  /** The calls that led to the place where the variable was made, and that place. */
  origin?: GoNode[];
  /** Whether a field or a package-level name holds the variable, which then outlives the call that made it. */
  isHeld?: boolean;
  members: Map<Key, Variable>;
  /** The members whose key is not constant, by the text of the key's expression. */
  computed: Map<string, Variable>;
}

/** `undefined` is a key that is not constant. */
export type Key = string | undefined;

/** A difference has `either` sign: `end - start` feeds a counter, and `size - oldSize` feeds a gauge. */
export type Sign = 'zero' | 'positive' | 'negative' | 'either';

export interface Callable {
  kind: 'function';
  node: GoNode;
  receiver?: Value[];
  scope?: Scope;
}

export type Value =
  | Variable
  | Callable
  | { kind: 'text'; text: string; description?: string }
  | { kind: 'number'; sign: Sign }
  /** Any value of a type that the program defines. All instances of a type are treated as sharing their fields. */
  | { kind: 'instance'; type: GoNode }
  | { kind: 'type'; type: GoNode }
  | { kind: 'package'; import: Import }
  /** A name in a package outside the tree. */
  | { kind: 'external'; path: string; name: string }
  | { kind: 'method'; of: Variable[]; name: string; isCertain: boolean }
  /** What `Do` passes to its callback. */
  | { kind: 'pair'; value: Variable[] }
  /** An argument of a function whose caller is not known. */
  | { kind: 'argument'; of: GoNode }
  /** Marks the other values in the list as found by their name alone. */
  | { kind: 'guess' }
  /** Marks the other values in the list as the expvar variable inside a wrapper, without the wrapper's own methods. */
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
  calls: GoNode[];
  name: string;
  /**
   * The outermost function of the calls, if it is `init`, or a function that resets variables and that only tests call.
   */
  startup?: GoNode;
  results: Value[][];
}

export function newVariable(rest: Partial<Variable> = {}): Variable {
  return { kind: 'variable', members: new Map(), computed: new Map(), ...rest };
}

export function memberOf(map: Variable, key: Key): Variable {
  const member = map.members.get(key) ?? newVariable({ within: { map, key } });
  map.members.set(key, member);
  return member;
}

export function computedMemberOf(map: Variable, expression: string): Variable {
  const member = map.computed.get(expression) ?? newVariable({ within: { map, key: undefined } });
  map.computed.set(expression, member);
  return member;
}

export function ofKind<Kind extends Value['kind']>(kind: Kind, values: Value[]): Extract<Value, { kind: Kind }>[] {
  return values.filter((value): value is Extract<Value, { kind: Kind }> => value.kind === kind);
}

export function isGuess(values: Value[]): boolean {
  return values.some(({ kind }) => kind === 'guess');
}

export function topScope(): Scope {
  return { names: new Map(), frame: { calls: [], name: '', results: [] } };
}

export function localOf(scope: Scope | undefined, name: string): Value[] | undefined {
  return scope && (scope.names.get(name) ?? localOf(scope.outer, name));
}

const MAX_CONSTANTS = 32;

/** Removes duplicates and caps the number of constants, so that a list stays short however often it is combined. */
export function distinct(values: Value[]): Value[] {
  const found = new Map<unknown, Value>();
  for (const value of values) {
    if (value.kind === 'text') found.set(`"${value.text}`, value);
    else found.set(value.kind === 'number' ? value.sign : value.kind === 'instance' ? value.type : value, value);
  }
  const kept = [...found.values()];
  if (ofKind('text', kept).length <= MAX_CONSTANTS) return kept;
  return [...kept.filter(({ kind }) => kind !== 'text'), ...UNKNOWN];
}

export const numberOf = (sign: Sign): Value => ({ kind: 'number', sign });

export function hasSign(value: Value, ...signs: Sign[]): boolean {
  return value.kind === 'number' && signs.includes(value.sign);
}

export function negate(values: Value[]): Value[] {
  const opposite = (value: Value): Sign =>
    hasSign(value, 'zero') ? 'zero' : hasSign(value, 'negative', 'either') ? 'either' : 'negative';
  return distinct(values.map((value) => numberOf(opposite(value))));
}

/** The result of a binary operator. */
export function combine(left: Value[], operator: string, right: Value[]): Value[] {
  if (operator === '-') return [numberOf('either')];
  if (!['+', '*', '/', '%', '<<', '>>'].includes(operator)) return UNKNOWN;
  const combineTwo = (a: Value, b: Value): Value[] => {
    if (a.kind === 'text' && b.kind === 'text') return [{ kind: 'text', text: a.text + b.text }];
    const [signed, ...more] = [a, b].filter((value) => hasSign(value, 'negative', 'either'));
    if (!signed) return [...ofKind('argument', [a, b]), ...UNKNOWN];
    return [operator === '+' || more.length > 0 ? numberOf('either') : signed];
  };
  return distinct(left.flatMap((a) => right.flatMap((b) => combineTwo(a, b))));
}
