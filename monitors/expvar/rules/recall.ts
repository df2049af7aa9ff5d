// From one scrape to the next, a rule finds the same things in the same order, with few exceptions. So what was worked
// out for a value is kept beside what it was worked out from, and the next value is first compared with the next of those.

import type { Primitive } from '../payload/json.ts';

type Input = Primitive | null | undefined;

/** A list that is filled again for each value, without making garbage. */
export class Inputs {
  readonly #items: Input[] = [];
  #length = 0;

  clear(): void {
    this.#length = 0;
  }

  add(input: Input): void {
    this.#items[this.#length++] = input;
  }

  equals(other: readonly Input[]): boolean {
    if (other.length !== this.#length) return false;
    for (let index = 0; index < other.length; index++) if (other[index] !== this.#items[index]) return false;
    return true;
  }

  copy(): Input[] {
    return this.#items.slice(0, this.#length);
  }
}

interface Entry<Result> {
  readonly inputs: readonly Input[];
  readonly result: Result;
}

/** The keys that lead to a value come first, and are enough to find its entry. */
const placeIn = (inputs: readonly Input[]): string => inputs.slice(0, inputs.indexOf(null)).join('\0');

export class Recall<Result> {
  readonly #most: number;
  #previous: Entry<Result>[] = [];
  #current: Entry<Result>[] = [];
  #expected = 0;
  /** Made only when the order has changed. */
  #positions: Map<string, number> | undefined;

  constructor(most: number) {
    this.#most = most;
  }

  /** What the previous scrape made of equal inputs. */
  find(inputs: Inputs): Result | undefined {
    let entry = this.#previous[this.#expected];
    if (!entry || !inputs.equals(entry.inputs)) {
      if (this.#previous.length === 0) return undefined;
      this.#positions ??= new Map(this.#previous.map((entry, position) => [placeIn(entry.inputs), position]));
      const position = this.#positions.get(placeIn(inputs.copy())) ?? -1;
      entry = this.#previous[position];
      if (!entry || !inputs.equals(entry.inputs)) return undefined;
      this.#expected = position;
    }
    this.#expected++;
    if (this.#current.length < this.#most) this.#current.push(entry);
    return entry.result;
  }

  add(inputs: Inputs, result: Result): void {
    if (this.#current.length < this.#most) this.#current.push({ inputs: inputs.copy(), result });
  }

  /** Forgets what this scrape did not ask for. */
  endScrape(): void {
    this.#previous = this.#current;
    this.#current = [];
    this.#expected = 0;
    this.#positions = undefined;
  }
}
