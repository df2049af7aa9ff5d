/** The part of the limit that one rule holds. */
export interface Share {
  /** How many series the rule holds. */
  readonly size: number;
  /** Drops the rule's last series. */
  dropLast(): void;
}

/** Limits the samples of one scrape. At the limit, a rule can add a series only if a larger rule drops one. */
export class SampleLimit {
  readonly #shares: readonly Share[];
  #free: number;
  #largest: Share | undefined;

  constructor(samples: number, shares: readonly Share[]) {
    this.#free = samples;
    this.#shares = shares;
  }

  hasRoomFor(share: Share): boolean {
    if (this.#free > 0) return true;
    this.#largest ??= this.#shares.reduce((most, other) => (other.size >= most.size ? other : most));
    return this.#largest.size > share.size + 1;
  }

  /** Returns false if there is no room. */
  take(share: Share): boolean {
    if (!this.hasRoomFor(share)) return false;
    if (this.#free > 0) this.#free--;
    else this.#largest?.dropLast();
    this.#largest = undefined;
    return true;
  }
}
