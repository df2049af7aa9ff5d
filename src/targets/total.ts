// A `without` total of counts. It rises by what its parts gain, so it does not fall when a part vanishes or resets.
import { type Amount, difference, hasFallen, hasLostBound, plus, zeroLike } from '../amounts.ts';
import type { Histogram } from '../model.ts';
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
  start = 0;
  /** The latest scrape that read it. */
  lastScrape = 0;
  #latest: { readonly amount: Amount; readonly parts: PartsRead } | undefined;

  get value(): number {
    return this.#latest?.amount.value ?? 0;
  }

  get histogram(): Histogram | undefined {
    return this.#latest?.amount.histogram;
  }

  update(context: ScrapeContext): void {
    const latest = this.#latest;
    const parts = this.#readParts(context);
    // Without memstats, a restart shows only in that a part fell and none went on.
    const beginsAgain = context.reading.restarted || (parts.hasFallenPart && parts.areAllFromZero);
    let change: Change = parts.areAllFromZero ? 'fromZero' : 'unknown';
    let amount = parts.sum;
    if (latest && !beginsAgain && !hasLostBound(latest.amount, parts.sum)) {
      change = 'continued';
      amount = plus(latest.amount, gainSince(latest.parts, parts));
    } else if (latest && !beginsAgain) {
      change = 'unknown';
    }
    this.start = startAfter(change, this.start, context);
    this.lastScrape = context.scrapeNumber;
    this.#latest = { amount, parts };
  }

  #readParts({ reading, scrapeNumber }: ScrapeContext): PartsRead {
    const zero = zeroLike((this.parts[0] as Counter).amountIn(reading));
    const read = { sum: zero, gain: zero, areAllFromZero: true, hasFallenPart: false, hasRemainder: false };
    for (const part of this.parts) {
      const now = withKnownSum(part.amountIn(reading), part);
      // A part that the previous scrape did not track may have been in the remainder.
      const isUntracked =
        part.input.isRemainder || (this.#latest?.parts.hasRemainder && part.lastScrape !== this.lastScrape);
      const change = isUntracked && !reading.restarted ? 'unknown' : part.changeTo(now, reading.restarted);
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

/** The parts of a remainder are known only by their sum, so the rise of the whole sum has to stand for them. */
function gainSince(before: PartsRead, now: PartsRead): Amount {
  if (!(before.hasRemainder || now.hasRemainder) || hasFallen(before.sum, now.sum)) return now.gain;
  const rise = difference(before.sum, now.sum);
  return rise.value > now.gain.value ? rise : now.gain;
}
