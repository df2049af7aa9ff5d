// A `without` total of counts. It rises by what its parts gain, so it does not fall when a part vanishes or resets.
import { type Amount, difference, hasFallen, hasLostBound, plus, zeroLike } from '../amounts.ts';
import type { Histogram, Series } from '../model.ts';
import { type Change, type Counter, type ScrapeContext, startAfter } from './counter.ts';

interface PartsRead {
  readonly sum: Amount;
  /** What the parts are known to have gained. */
  readonly gain: Amount;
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
  /** The latest scrape that read it. */
  lastScrape = 0;
  /** The plain sum of the parts at that scrape. It is changed in place, like the rest, because a scrape has so many. */
  #sum: { series: Series; value: number; histogram?: Histogram } | undefined;
  #hadRemainder = false;

  update(context: ScrapeContext): void {
    const parts = this.#readParts(context);
    const before = this.#sum;
    // Without memstats, a restart shows only in that a part fell and none went on.
    const beginsAgain = context.reading.restarted || (parts.hasFallenPart && parts.areAllFromZero);
    let change: Change = parts.areAllFromZero ? 'fromZero' : 'unknown';
    if (before && !beginsAgain) change = hasLostBound(before, parts.sum) ? 'unknown' : 'continued';
    const { series, value, histogram } = parts.sum;
    const amount =
      before && change === 'continued'
        ? plus({ series: before.series, value: this.value, histogram: this.histogram }, this.#gainSince(before, parts))
        : parts.sum;
    this.value = amount.value;
    this.histogram = amount.histogram;
    this.start = startAfter(change, this.start, context);
    this.lastScrape = context.scrapeNumber;
    this.#hadRemainder = parts.hasRemainder;
    const sum = (this.#sum ??= { series, value, histogram });
    sum.series = series;
    sum.value = value;
    sum.histogram = histogram;
  }

  /** The parts of a remainder are known only by their sum, so the rise of the whole sum has to stand for them. */
  #gainSince(before: Amount, { sum, gain, hasRemainder }: PartsRead): Amount {
    if (!(this.#hadRemainder || hasRemainder) || hasFallen(before, sum)) return gain;
    const rise = difference(before, sum);
    return rise.value > gain.value ? rise : gain;
  }

  #readParts(context: ScrapeContext): PartsRead {
    const { reading, scrapeNumber } = context;
    const zero = zeroLike((this.parts[0] as Counter).amountIn(reading));
    const read = { sum: zero, gain: zero, areAllFromZero: true, hasFallenPart: false, hasRemainder: false };
    for (const part of this.parts) {
      const now = withKnownSum(part.amountIn(reading), part);
      // A part that the previous scrape did not track may have been in the remainder.
      const isUntracked = part.input.isRemainder || (this.#hadRemainder && part.lastScrape !== this.lastScrape);
      const change = isUntracked && !reading.restarted ? 'unknown' : part.changeTo(now, context);
      if (change !== 'unknown') read.gain = plus(read.gain, change === 'continued' ? difference(part, now) : now);
      read.sum = plus(read.sum, now);
      read.areAllFromZero &&= change === 'fromZero' || (change === 'continued' && part.value === 0);
      read.hasFallenPart ||= change === 'fromZero' && part.forcedChange === undefined;
      read.hasRemainder ||= part.input.isRemainder === true;
      part.moveTo(now, scrapeNumber);
    }
    return read;
  }
}

/** A sum that is missing for a scrape stays as it was. Otherwise the total's sum would be unknown from then on. */
function withKnownSum(now: Amount, before: Amount): Amount {
  if (!now.histogram || now.histogram.sum !== undefined || now.value < before.value) return now;
  return { ...now, histogram: { ...now.histogram, sum: before.histogram?.sum } };
}
