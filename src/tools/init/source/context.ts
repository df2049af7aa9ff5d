// What the parts of the interpreter need from each other.
import type { Facts } from './expvar.ts';
import type { Program } from './program.ts';
import type { Store } from './store.ts';
import type { GoNode } from './syntax.ts';
import type { Types } from './types.ts';
import type { Callable, Frame, Scope, Value } from './values.ts';

export type CallEntry = Pick<Frame, 'calls' | 'startup'>;

export interface Context {
  readonly program: Program;
  readonly types: Types;
  readonly store: Store;
  readonly facts: Facts;
  evaluate(node: GoNode | undefined, scope: Scope): Value[];
  /** Computes the initial value of a package-level name, and caches it. */
  once(name: GoNode, compute: () => Value[]): Value[];
  /** Follows a function with these arguments, and returns each of its results. */
  enter(callee: Callable, args: Value[][], entry: CallEntry): Value[][];
  /**
   * Queues a function to be followed later without arguments. Unless `always` is set, it is skipped if a call to it has
   * been followed.
   */
  postpone(callee: Callable, always: boolean): void;
  /** Records that these values are passed to code that the analysis cannot follow. */
  markEscaped(values: Value[], at: GoNode): void;
}
