// What the parts of the interpreter need from each other.
import type { Facts } from './expvar.ts';
import type { Program } from './program.ts';
import type { Store } from './store.ts';
import type { Node } from './syntax.ts';
import type { Types } from './types.ts';
import type { Callable, Frame, Scope, Value } from './values.ts';

export type Entry = Pick<Frame, 'calls' | 'startup'>;

export interface Context {
  readonly program: Program;
  readonly types: Types;
  readonly store: Store;
  readonly facts: Facts;
  evaluate(node: Node | undefined, scope: Scope): Value[];
  /** Computes the first value of a package-level name once. */
  once(name: Node, compute: () => Value[]): Value[];
  /** Follows a function with these arguments, and returns each of its results. */
  enter(callee: Callable, args: Value[][], entry: Entry): Value[][];
  /** Has a function followed later without its arguments: `always`, or only if no call of it is followed. */
  postpone(callee: Callable, always: boolean): void;
  /** Records that these values went where they cannot be followed. */
  lose(values: Value[], at: Node): void;
}
