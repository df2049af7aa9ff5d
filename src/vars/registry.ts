import { VarsError } from './error.ts';
import { selectField } from './field.ts';
import { read, readAll, type Var } from './variables.ts';

/** Variables by path. A path may hold slashes. */
export class Registry {
  readonly #variables = new Map<string, Var>();

  publish<V extends Var>(path: string, variable: V): V {
    if (path === '' || path === 'all') throw new Error(`"${path}" is reserved. Choose another path.`);
    if (this.#variables.has(path)) throw new Error(`"${path}" is already published. Choose another path.`);
    this.#variables.set(path, variable);
    return variable;
  }

  /** The variable's value, or the part that a `field` such as `{.items[*].name}` selects. */
  async get(path: string, field?: string): Promise<unknown> {
    const variable = this.#variables.get(path);
    if (!variable) throw new VarsError(404, `no variable is published at "${path}"`);
    const value = await read(variable);
    return field ? selectField(value, field) : value;
  }

  /** Returns the value of every variable. A variable that fails appears as `{error}`. */
  all(): Promise<Record<string, unknown>> {
    return readAll(this.#variables);
  }

  paths(): string[] {
    return [...this.#variables.keys()].sort();
  }

  get size(): number {
    return this.#variables.size;
  }

  clear(): void {
    this.#variables.clear();
  }
}
