/** What one rule has of the room. */
export interface Share {
  /** How many series it holds. */
  readonly size: number;
  /** Gives up the last of them. */
  cutOne(): void;
}

/** The samples that one scrape may have. Once it is full, a rule gains only what a larger one gives up. */
export class Room {
  readonly #shares: readonly Share[];
  #free: number;
  #largest: Share | undefined;

  constructor(size: number, shares: readonly Share[]) {
    this.#free = size;
    this.#shares = shares;
  }

  hasPlaceFor(share: Share): boolean {
    if (this.#free > 0) return true;
    this.#largest ??= this.#shares.reduce((most, other) => (other.size >= most.size ? other : most));
    return this.#largest.size > share.size + 1;
  }

  /** False if there is no place. */
  take(share: Share): boolean {
    if (!this.hasPlaceFor(share)) return false;
    if (this.#free > 0) this.#free--;
    else this.#largest?.cutOne();
    this.#largest = undefined;
    return true;
  }
}
