// The kinds of variable, modelled on Go's expvar. Updates are synchronous, so no reader sees a partial update.
import { causeOf } from '../text/errors.ts';

export interface Var {
  /** Anything that JSON can hold, or a promise of it. */
  value(): unknown;
}

export class FloatVar implements Var {
  #value = 0;

  value(): number {
    return this.#value;
  }

  set(value: number): void {
    this.#value = value;
  }

  /** Returns the new value. */
  add(delta = 1): number {
    this.set(this.#value + delta);
    return this.#value;
  }
}

export class IntVar extends FloatVar {
  override set(value: number): void {
    if (!Number.isInteger(value)) throw new RangeError(`${value} is not a whole number. Use a FloatVar.`);
    super.set(value);
  }
}

export class StringVar implements Var {
  #value = '';

  value(): string {
    return this.#value;
  }

  set(value: string): void {
    this.#value = value;
  }
}

/** Computed on each request. */
export class FuncVar implements Var {
  readonly value: () => unknown;

  constructor(compute: () => unknown) {
    this.value = compute;
  }
}

export class MapVar extends Map<string, Var> implements Var {
  /** Adds to the number at the key, which starts at 0, and returns the new value. */
  add(key: string, delta = 1): number {
    const variable = this.get(key) ?? new FloatVar();
    if (!(variable instanceof FloatVar)) throw new TypeError(`"${key}" does not hold a number.`);
    this.set(key, variable);
    return variable.add(delta);
  }

  value(): Promise<Record<string, unknown>> {
    return readAll(this);
  }
}

// This is well within a scraper's timeout, so that a FuncVar that hangs does not fail the other variables.
const FUNC_TIMEOUT_MILLIS = 2000;

/** The variable's value as plain JSON data. */
export async function read(variable: Var): Promise<unknown> {
  // A map's members each have their own timeout.
  if (variable instanceof MapVar) return variable.value();
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no value within ${FUNC_TIMEOUT_MILLIS} ms`)), FUNC_TIMEOUT_MILLIS);
  });
  try {
    const value = await Promise.race([variable.value(), timeout]);
    return JSON.parse(
      JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? Number(part) : part)) ?? 'null',
    );
  } finally {
    clearTimeout(timer);
  }
}

/** A variable that fails reads as `{error}`. */
export async function readAll(variables: ReadonlyMap<string, Var>): Promise<Record<string, unknown>> {
  const entries = Array.from(variables, async ([name, variable]) => {
    const value = await read(variable).catch((error: unknown) => ({ error: causeOf(error) }));
    return [name, value] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}
