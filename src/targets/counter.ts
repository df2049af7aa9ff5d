// Tracks one cumulative or histogram from scrape to scrape.
import { type Amount, hasFallen, hasLostBound } from '../amounts.ts';
import type { Histogram, Input, Reading, Series } from '../model.ts';

/**
 * How a reading relates to the previous reading. `fromZero` means that the count began after the previous good scrape.
 */
export type Change = 'continued' | 'fromZero' | 'unknown';

/** A cumulative or a histogram, or a part of one, that is lower than in the previous good scrape. */
export interface Fall {
  readonly counter: Counter;
  readonly from: number;
  readonly to: number;
}

/** How the counts changed in one scrape. After a known restart they are not compared, so `falls` is empty. */
export interface CounterChanges {
  /** The number of good scrapes of the target so far, including this scrape. */
  readonly scrapeNumber: number;
  readonly falls: Fall[];
  /** A count that was above zero has not fallen, so the process probably did not restart. */
  someDidNotFall: boolean;
}

/** The scrape that counters are being updated from. The counters record their changes in it. */
export interface UpdateContext extends CounterChanges {
  readonly reading: Reading;
  readonly time: number;
  readonly previousTime: number | undefined;
}

/** In OTLP, a start that equals the point's time means that the start is unknown. */
export function startAfter(change: Change, start: number, { time, previousTime = time }: UpdateContext): number {
  if (change === 'unknown') return time;
  // After the clock has stepped back, a start may lie ahead of the point.
  return Math.min(change === 'fromZero' ? previousTime + 1 : start, time);
}

/**
 * Holds the latest reading of a count. It is updated in place, because a scrape has too many counters to allocate new
 * objects.
 */
export class Counter implements Amount {
  series: Series;
  value = 0;
  histogram: Histogram | undefined;
  start = 0;
  /** The number of the latest scrape that read this counter. */
  lastScrape = 0;
  input: Input;
  /** The index of the counter's input in the reading. */
  index: number;
  /** Set when the next reading cannot be compared with the latest, for example before the first reading. */
  forcedChange: Change | undefined = 'unknown';

  constructor(input: Input, index: number) {
    this.series = input.series;
    this.input = input;
    this.index = index;
  }

  amountIn({ numbers, histograms, restarted }: Reading): Amount {
    const { series, isDelta } = this.input;
    const histogram = series.metric.type === 'histogram' ? histograms.get(this.index) : undefined;
    const number = numbers[this.index] as number;
    return { series, value: isDelta ? this.#totalAfter(Math.max(0, number), restarted) : number, histogram };
  }

  changeTo(now: Amount, context: UpdateContext): Change {
    const change = context.reading.restarted ? 'fromZero' : (this.forcedChange ?? this.#compare(now, context));
    // A negative value comes from an overflow, so it was not counted from zero.
    return change === 'fromZero' && now.value < 0 ? 'unknown' : change;
  }

  moveTo({ series, value, histogram }: Amount, scrapeNumber: number): void {
    this.series = series;
    this.value = value;
    this.histogram = histogram;
    this.lastScrape = scrapeNumber;
    this.forcedChange = undefined;
  }

  /** Updates a counter that is a series of its own. The parts of a total are updated by `Total` instead. */
  update(context: UpdateContext): void {
    const now = this.amountIn(context.reading);
    this.start = startAfter(this.changeTo(now, context), this.start, context);
    this.moveTo(now, context.scrapeNumber);
  }

  /** The first reading covers an unknown span of time, so the running total begins after it. */
  #totalAfter(delta: number, restarted: boolean): number {
    if (restarted || this.forcedChange === 'fromZero') return delta;
    return this.forcedChange === 'unknown' ? 0 : this.value + delta;
  }

  #compare(now: Amount, changes: CounterChanges): Change {
    if (hasLostBound(this, now)) return 'unknown';
    if (!hasFallen(this, now)) {
      // The agent keeps a delta's running total itself, so that total never shows a restart.
      if (this.value > 0 && !this.input.isDelta) changes.someDidNotFall = true;
      return 'continued';
    }
    // A key that vanished and reappeared has been recreated, so a lower count is expected.
    const wasPresent = this.lastScrape === changes.scrapeNumber - 1;
    if (wasPresent) changes.falls.push({ counter: this, from: this.value, to: now.value });
    return 'fromZero';
  }
}
