// The sum of counts that a `without` rule makes. It rises by the increases of its parts, so it does not fall when a
// part vanishes or resets.
import { type Amount, difference, hasFallen, hasLostBound, plus, zeroLike } from '../amounts.ts';
import type { Histogram, Series } from '../model.ts';
import { type Change, type Counter, type UpdateContext, startAfter } from './counter.ts';

interface PartsSummary {
  readonly sum: Amount;
  /** The known increase of the parts since the previous good scrape. */
  readonly increase: Amount;
  /** Whether every part has counted from zero since the previous good scrape. */
  readonly areAllFromZero: boolean;
  readonly hasFallenPart: boolean;
  readonly hasRemainder: boolean;
}

export class Total {
  parts: Counter[] = [];
  value = 0;
  histogram: Histogram | undefined;
  start = 0;
  /** The number of the latest scrape that read this total. */
  lastScrape = 0;
  /**
   * The plain sum of the parts at that scrape. It is updated in place, because a scrape has too many totals to allocate
   * new objects.
   */
  #sum: { series: Series; value: number; histogram?: Histogram } | undefined;
  #hadRemainder = false;

  update(context: UpdateContext): void {
    const parts = this.#readParts(context);
    const before = this.#sum;
    const { restarted, showsRestarts } = context.reading;
    // Without memstats, the only sign of a restart is that a part fell and no part continued.
    const hasRestarted = restarted || (!showsRestarts && parts.hasFallenPart && parts.areAllFromZero);
    let change: Change = parts.areAllFromZero ? 'fromZero' : 'unknown';
    if (before && !hasRestarted) change = hasLostBound(before, parts.sum) ? 'unknown' : 'continued';
    const { series, value, histogram } = parts.sum;
    const amount =
      before && change === 'continued'
        ? plus(
            { series: before.series, value: this.value, histogram: this.histogram },
            this.#increaseSince(before, parts),
          )
        : parts.sum;
    this.value = amount.value;
    // A total that began while a sum was missing takes up its parts' sum once they all have one.
    this.histogram = withSum(amount, histogram?.sum).histogram;
    this.start = startAfter(change, this.start, context);
    this.lastScrape = context.scrapeNumber;
    this.#hadRemainder = parts.hasRemainder;
    const sum = (this.#sum ??= { series, value, histogram });
    sum.series = series;
    sum.value = value;
    sum.histogram = histogram;
  }

  /**
   * The parts in a remainder are known only by their sum, so their increase is estimated from the rise of the whole
   * sum.
   */
  #increaseSince(before: Amount, { sum, increase, hasRemainder }: PartsSummary): Amount {
    if (!(this.#hadRemainder || hasRemainder) || hasFallen(before, sum)) return increase;
    const rise = difference(before, sum);
    return rise.value > increase.value ? rise : increase;
  }

  #readParts(context: UpdateContext): PartsSummary {
    const { reading, scrapeNumber } = context;
    const zero = zeroLike((this.parts[0] as Counter).amountIn(reading));
    const summary = { sum: zero, increase: zero, areAllFromZero: true, hasFallenPart: false, hasRemainder: false };
    // Only a total that has a sum expects one from a new part.
    const newSum = this.histogram?.sum === undefined ? undefined : 0;
    for (const part of this.parts) {
      const read = part.amountIn(reading);
      // A part that the previous scrape did not track may have been in the remainder.
      const isUntracked = part.input.isRemainder || (this.#hadRemainder && part.lastScrape !== this.lastScrape);
      const change = isUntracked && !reading.restarted ? 'unknown' : part.changeTo(read, context);
      const now = withSum(
        read,
        change === 'continued' ? part.histogram?.sum : change === 'fromZero' ? newSum : undefined,
      );
      if (change !== 'unknown')
        summary.increase = plus(summary.increase, withSum(change === 'continued' ? difference(part, now) : now, 0));
      summary.sum = plus(summary.sum, now);
      summary.areAllFromZero &&= change === 'fromZero' || (change === 'continued' && part.value === 0);
      summary.hasFallenPart ||= change === 'fromZero' && part.forcedChange === undefined;
      summary.hasRemainder ||= part.input.isRemainder === true;
      part.moveTo(now, scrapeNumber);
    }
    return summary;
  }
}

/** Fills in the sum of a histogram, if it is missing. One missing sum would otherwise be missing from the total for good. */
function withSum(amount: Amount, sum: number | undefined): Amount {
  const { histogram } = amount;
  return histogram && histogram.sum === undefined ? { ...amount, histogram: { ...histogram, sum } } : amount;
}
