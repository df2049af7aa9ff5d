// The sum of counts that a `without` rule makes. It rises by the increases of its parts, so it does not fall when a
// part vanishes or resets.
import { type Amount, difference, hasFallen, hasLostBound, plus, zeroLike } from '../model/amounts.ts';
import { REMEMBERED_SCRAPES } from '../model/index.ts';
import { type Change, Count, type Counter, type Update } from './counter.ts';

interface PartsSummary {
  readonly sum: Amount;
  /** The known increase of the parts since the previous good scrape. */
  readonly increase: Amount;
  /** Whether every part has counted from zero since the previous good scrape. */
  readonly areAllFromZero: boolean;
  readonly hasFallenPart: boolean;
  readonly hasRemainder: boolean;
}

export class Total extends Count {
  parts: Counter[] = [];
  /** The plain sum of the parts at the latest scrape. */
  #sum: (Omit<Amount, 'value'> & { value: number }) | undefined;
  #hadRemainder = false;
  /** The number of the latest scrape in which that sum showed that keys had gone. */
  #lostKeysAt = -Infinity;

  update(first: number, update: Update): number {
    if (!this.#riseWithParts(first, update)) this.#updateFromParts(first, update);
    return this.parts.length;
  }

  /** A shortcut for the usual case, in which the same cumulatives have all continued. Returns false in any other. */
  #riseWithParts(first: number, update: Update): boolean {
    const { numbers } = update.reading;
    if (this.forcedChange || this.#hadRemainder || update.keysChanged || !this.#sum) return false;
    if (!this.parts.every((part, index) => part.canRiseTo(numbers[first + index] as number, update))) return false;
    let [sum, increase, index] = [0, 0, first];
    for (const part of this.parts) {
      const value = numbers[index++] as number;
      sum += value;
      increase += value - part.value;
      part.riseTo(value, update);
    }
    this.value += increase;
    this.lastScrape = update.scrapeNumber;
    this.#sum.value = sum;
    return true;
  }

  #updateFromParts(first: number, update: Update): void {
    const parts = this.#readParts(first, update);
    const before = this.forcedChange ? undefined : this.#sum;
    // Without memstats, the only sign of a restart is that a part fell and no part continued.
    const hasRestarted =
      update.restarted || (!update.reading.showsRestarts && parts.hasFallenPart && parts.areAllFromZero);
    let change: Change = parts.areAllFromZero ? 'fromZero' : 'unknown';
    if (before && !hasRestarted) change = hasLostBound(before, parts.sum) ? 'unknown' : 'continued';
    const { input } = this.parts[0] as Counter;
    let amount = parts.sum;
    if (before && change === 'continued') {
      const total = { series: before.series, value: this.value, histogram: this.histogram };
      amount = plus(total, this.#increaseSince(before, parts, update));
    } else if (change === 'unknown' && input.beginsAtZero) {
      amount = zeroLike(parts.sum);
    }
    this.value = amount.value;
    // A total that began while a sum was missing takes up its parts' sum once they all have one.
    const partsSum = parts.sum.histogram?.sum;
    this.histogram = withSum(amount, input.beginsAtZero && partsSum !== undefined ? 0 : partsSum).histogram;
    this.begin(change, input, update);
    this.lastScrape = update.scrapeNumber;
    this.forcedChange = undefined;
    this.#hadRemainder = parts.hasRemainder;
    this.#sum = parts.sum;
  }

  /**
   * The parts in a remainder are known only by their sum, so their increase is taken from the rise of the whole sum. That
   * rise is not trusted if it may hold the old count of a key that has come back.
   */
  #increaseSince(before: Amount, { sum, increase, hasRemainder }: PartsSummary, update: Update): Amount {
    if (!this.#hadRemainder && !hasRemainder) return increase;
    const rise = hasFallen(before, sum) ? undefined : difference(before, sum);
    if (!rise || rise.value < increase.value) this.#lostKeysAt = update.scrapeNumber;
    const hasLostKeys = update.scrapeNumber - this.#lostKeysAt <= REMEMBERED_SCRAPES;
    const mayHoldOldCounts = update.keysChanged && (hasLostKeys || update.hadHiddenKeys);
    return rise && rise.value > increase.value && !mayHoldOldCounts ? withSum(rise, 0) : increase;
  }

  #readParts(first: number, update: Update): PartsSummary {
    const zero = withSum(zeroLike((this.parts[0] as Counter).amountAt(first, update)), 0);
    const summary = { sum: zero, increase: zero, areAllFromZero: true, hasFallenPart: false, hasRemainder: false };
    // Only a total that has a sum expects one from a new part.
    const newSum = this.histogram?.sum === undefined ? undefined : 0;
    let index = first;
    for (const part of this.parts) {
      const read = part.amountAt(index++, update);
      // The readings of a delta are increases, whichever keys they come from.
      const isRemainder = part.input.isRemainder === true && !part.input.isDelta;
      // A part that the previous scrape did not track may have been in the remainder.
      const isUntracked = isRemainder || (this.#hadRemainder && part.lastScrape !== this.lastScrape);
      const change = isUntracked && !update.restarted ? 'unknown' : part.changeTo(read, update);
      const now = change === 'unknown' ? read : withSum(read, change === 'continued' ? part.histogram?.sum : newSum);
      if (change !== 'unknown')
        summary.increase = plus(summary.increase, withSum(change === 'continued' ? difference(part, now) : now, 0));
      summary.sum = plus(summary.sum, now);
      summary.areAllFromZero &&= change === 'fromZero' || (change === 'continued' && part.value === 0);
      summary.hasFallenPart ||= change === 'fromZero' && part.forcedChange === undefined;
      summary.hasRemainder ||= isRemainder;
      part.moveTo(now, update.scrapeNumber);
    }
    return summary;
  }
}

/** Fills in the sum of a histogram, if it is missing. One missing sum would otherwise be missing from the total for good. */
function withSum(amount: Amount, sum: number | undefined): Amount {
  const { histogram } = amount;
  return histogram && histogram.sum === undefined ? { ...amount, histogram: { ...histogram, sum } } : amount;
}
