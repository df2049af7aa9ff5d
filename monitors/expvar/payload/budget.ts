// Limits the work of rules that come from an endpoint, so that they cannot starve the other targets. The work is counted
// in steps, and not in time, so the outcome does not depend on how busy the machine is. A step is a visit to one value.

const MAX_STEPS = 5_000_000;
const STEPS_PER_TURN = 20_000;
// Some work cannot pause, such as the search for a valuePath.
const MAX_STEPS_WITHOUT_PAUSE = 300_000;

export class OverBudget extends Error {
  constructor() {
    super(
      "the endpoint's rules need too much work for its payload. Use fewer rules, narrower paths or simpler patterns",
    );
  }
}

export class Budget {
  #spent = 0;
  #spentAtPause = 0;

  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent > Math.min(MAX_STEPS, this.#spentAtPause + MAX_STEPS_WITHOUT_PAUSE)) throw new OverBudget();
  }

  /** A pattern may try each of its instructions on each character. */
  spendOnPattern(instructions: number, text: string): void {
    this.spend((instructions * text.length) / 10);
  }

  /** The caller must pause if this returns true. */
  takePause(): boolean {
    const isDue = this.#spent - this.#spentAtPause >= STEPS_PER_TURN;
    if (isDue) this.#spentAtPause = this.#spent;
    return isDue;
  }
}
