// From one scrape to the next, a rule finds values in much the same places. What was worked out for each is kept in a
// tree of the turns that the path left open.
import type { Key } from '../payload/json.ts';
import { MAX_DEPTH, type Step } from './walk.ts';

class Place<Result> {
  below: Map<Key, Place<Result>> | undefined;
  /** All but the place itself that the result was worked out from. */
  context = '';
  result: Result | undefined;
  seenAt = -1;
}

/** The same index means something else at another point of the path. */
const turnOf = ({ key, position }: Step): Key => (typeof key === 'string' ? key : key * (MAX_DEPTH + 1) + position);

export class Recall<Result> {
  readonly #most: number;
  readonly #root = new Place<Result>();
  #scrape = 0;
  #size = 0;
  /** Of those that it holds, in this scrape. */
  #seen = 0;

  constructor(most: number) {
    this.#most = most;
  }

  /** What the previous scrape made of this place and context. */
  find(steps: readonly Step[], context: string): Result | undefined {
    let place: Place<Result> | undefined = this.#root;
    for (const step of steps) if (step.kind !== 'key') place = place?.below?.get(turnOf(step));
    if (place?.result === undefined || place.context !== context) return undefined;
    this.#see(place);
    return place.result;
  }

  add(steps: readonly Step[], context: string, result: Result): void {
    if (this.#seen >= this.#most) return;
    let place = this.#root;
    for (const step of steps) {
      if (step.kind === 'key') continue;
      const below = (place.below ??= new Map<Key, Place<Result>>());
      below.set(turnOf(step), (place = below.get(turnOf(step)) ?? new Place<Result>()));
    }
    if (place.result === undefined) this.#size++;
    place.context = context;
    place.result = result;
    this.#see(place);
  }

  /** Forgets what this scrape did not ask for. */
  endScrape(): void {
    if (this.#seen < this.#size) this.#sweep(this.#root);
    this.#size = this.#seen;
    this.#seen = 0;
    this.#scrape++;
  }

  #see(place: Place<Result>): void {
    if (place.seenAt !== this.#scrape) this.#seen++;
    place.seenAt = this.#scrape;
  }

  /** Whether anything is left there. */
  #sweep(place: Place<Result>): boolean {
    if (place.seenAt !== this.#scrape) place.result = undefined;
    place.below?.forEach((lower, turn, below) => this.#sweep(lower) || below.delete(turn));
    return place.result !== undefined || Boolean(place.below?.size);
  }
}
