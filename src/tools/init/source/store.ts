// Remembers which variables the program's fields and package-level names hold, and which names lead to variables.
import { memo } from '../../../collections/memo.ts';
import { describe } from './comments.ts';
import type { Declaration } from './program.ts';
import type { GoNode } from './syntax.ts';
import { nameOf, type Type } from './types.ts';
import { newVariable, ofKind, type Value, type Variable } from './values.ts';

export class Store {
  /** The declarations whose uses must be read, by name. */
  readonly watched = new Map<string, Declaration[]>();
  /** The parameters of unseen functions that are taken to only read the variables that they are given. */
  readonly readers = new Set<string>();
  /** Increases whenever a name is watched or holds more. The analysis stops after a pass that changes nothing. */
  version = 0;
  readonly #held = memo<GoNode, Set<Variable>>(() => new Set());
  readonly #created = new Map<string, Variable>();

  watch(declaration: Declaration): void {
    if (this.isWatched(declaration)) return;
    const name = nameOf(declaration);
    this.watched.set(name, [...(this.watched.get(name) ?? []), declaration]);
    this.version++;
  }

  isWatched(declaration: Declaration): boolean {
    return this.watched.get(nameOf(declaration))?.some(({ name }) => name === declaration.name) ?? false;
  }

  held({ name }: Declaration): Variable[] {
    return [...this.#held(name)];
  }

  hold(declaration: Declaration, values: Value[]): void {
    const held = this.#held(declaration.name);
    for (const variable of ofKind('variable', values)) {
      if (held.has(variable)) continue;
      held.add(variable);
      variable.isHeld = true;
      if (variable.within?.key !== undefined || !variable.within) variable.description ??= describe(declaration.name);
      this.watch(declaration);
      this.version++;
    }
  }

  /** The same place, reached through the same calls, always gives the same variable. */
  create(places: GoNode[], type?: GoNode): Variable {
    const id = places.map(({ file, from, to }) => `${file.path}:${from}:${to}`).join();
    const variable = this.#created.get(id) ?? newVariable({ type, origin: places });
    this.#created.set(id, variable);
    return variable;
  }

  /** What a name of this type holds before anything is assigned to it. */
  zero({ definition, isVariable, isPointer }: Type, places: GoNode[]): Value[] {
    if (isVariable) return isPointer ? [] : [this.create(places, definition)];
    return definition ? [{ kind: 'instance', type: definition }] : [];
  }
}
