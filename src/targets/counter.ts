// One count of a service, from scrape to scrape.
import { type Amount, hasFallen, hasLostBound } from '../amounts.ts';
import type { Histogram, Input, Reading, Series } from '../model.ts';

/** How a reading stands to the previous one. A count that is `fromZero` began after the previous good scrape. */
export type Change = 'continued' | 'fromZero' | 'unknown';

/** A cumulative or a histogram, or a part of one, that is lower than in the previous good scrape. */
export interface Fall {
  readonly counter: Counter;
  readonly from: number;
  readonly to: number;
}

/** How the counts moved in one scrape. After a known restart they are not compared, so nothing has fallen. */
export interface Movement {
  /** Counts the target's good scrapes. */
  readonly scrapeNumber: number;
  readonly falls: Fall[];
  /** A count that was above zero has not fallen, so the process probably did not restart. */
  someDidNotFall: boolean;
}

/** The scrape that counts are being brought up to. They note in it how they moved. */
export interface ScrapeContext extends Movement {
  readonly reading: Reading;
  readonly time: number;
  readonly previousTime: number | undefined;
}

/** In OTLP, a start that equals the point's time means that the start is unknown. */
export function startAfter(change: Change, start: number, { time, previousTime = time }: ScrapeContext): number {
  if (change === 'unknown') return time;
  // After the clock has stepped back, a start may lie ahead of the point.
  return Math.min(change === 'fromZero' ? previousTime + 1 : start, time);
}

/** It holds the latest reading, which is changed in place because a scrape has so many. */
export class Counter implements Amount {
  series: Series;
  value = 0;
  histogram: Histogram | undefined;
  start = 0;
  /** The latest scrape that read it. */
  lastScrape = 0;
  input: Input;
  /** Where its input is in the reading. */
  index: number;
  /** Set while the next reading cannot be compared with the latest, as the first reading cannot. */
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

  changeTo(now: Amount, context: ScrapeContext): Change {
    const change = context.reading.restarted ? 'fromZero' : (this.forcedChange ?? this.#compare(now, context));
    // A count that wrapped around to a negative number has not counted that from zero.
    return change === 'fromZero' && now.value < 0 ? 'unknown' : change;
  }

  moveTo({ series, value, histogram }: Amount, scrapeNumber: number): void {
    this.series = series;
    this.value = value;
    this.histogram = histogram;
    this.lastScrape = scrapeNumber;
    this.forcedChange = undefined;
  }

  /** For a counter that is a series by itself. A total reads its parts in its own way. */
  update(context: ScrapeContext): void {
    const now = this.amountIn(context.reading);
    this.start = startAfter(this.changeTo(now, context), this.start, context);
    this.moveTo(now, context.scrapeNumber);
  }

  /** The first reading covers an unknown span of time, so the running total begins after it. */
  #totalAfter(delta: number, restarted: boolean): number {
    if (restarted || this.forcedChange === 'fromZero') return delta;
    return this.forcedChange === 'unknown' ? 0 : this.value + delta;
  }

  #compare(now: Amount, movement: Movement): Change {
    if (hasLostBound(this, now)) return 'unknown';
    if (!hasFallen(this, now)) {
      // The total of a delta is the agent's own, and survives any restart.
      if (this.value > 0 && !this.input.isDelta) movement.someDidNotFall = true;
      return 'continued';
    }
    // A key that was gone and is back has been made anew, so a lower count is to be expected.
    const wasPresent = this.lastScrape === movement.scrapeNumber - 1;
    if (wasPresent) movement.falls.push({ counter: this, from: this.value, to: now.value });
    return 'fromZero';
  }
}
