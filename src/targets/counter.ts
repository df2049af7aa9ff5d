// Tracks one cumulative or histogram from scrape to scrape.
import { type Amount, hasFallen, hasLostBound } from '../model/amounts.ts';
import type { Histogram, Input, Reading, Series } from '../model/index.ts';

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
  readonly falls: Fall[];
  /** A count that was above zero has not fallen, so the process probably did not restart. */
  someDidNotFall: boolean;
  /** How many values may have risen by more than was counted, because a limit was hit. */
  uncounted: number;
}

/** The scrape that the counts of one rule are being updated from. */
export interface Update {
  readonly reading: Reading;
  readonly time: number;
  readonly previousTime: number | undefined;
  /** The number of good scrapes of the rule so far, including this scrape. */
  readonly scrapeNumber: number;
  /** The process has restarted since the rule's previous good scrape. */
  readonly restarted: boolean;
  /** The rule's keys may differ from those of its previous good scrape. */
  readonly keysChanged: boolean;
  /** A recent scrape had a value that could not be read, such as a null. */
  readonly hadHiddenKeys: boolean;
  readonly changes: CounterChanges;
}

/** What is exported of a count. It is updated in place, because a scrape has too many counts to allocate new objects. */
export abstract class Count {
  value = 0;
  histogram: Histogram | undefined;
  start = 0;
  isFromZero = false;
  /** The number of the latest scrape that read this count. */
  lastScrape = 0;
  /** What the next reading means, if it cannot be compared with the latest. That is so before the first reading. */
  forcedChange: Change | undefined = 'unknown';

  /** `index` is where the reading has the count's first input. Returns the number of its inputs. */
  abstract update(index: number, update: Update): number;

  /** Sets the start time. Call this once the count has its new value. */
  protected begin(change: Change, { beginsAtZero = false }: Input, { time, previousTime }: Update): void {
    if (change === 'continued') return;
    const isNew = change === 'fromZero' && previousTime !== undefined;
    // In OTLP, a start that equals the point's time means that the start is unknown.
    this.start = isNew ? previousTime + 1 : time;
    this.isFromZero = isNew || (beginsAtZero && this.value === 0);
  }
}

/** The latest reading of one input. */
export class Counter extends Count implements Amount {
  series: Series;
  input: Input;
  readonly #isCumulative: boolean;

  constructor(input: Input) {
    super();
    this.series = input.series;
    this.input = input;
    this.#isCumulative = input.series.metric.type === 'cumulative' && !input.isDelta;
  }

  /** `index` is where the reading has the counter's input. */
  amountAt(index: number, { reading, restarted }: Update): Amount {
    const { series, isDelta } = this.input;
    const histogram = series.metric.type === 'histogram' ? reading.histograms.get(index) : undefined;
    const number = reading.numbers[index] as number;
    return { series, value: isDelta ? this.#totalAfter(Math.max(0, number), restarted) : number, histogram };
  }

  changeTo(now: Amount, update: Update): Change {
    if (this.input.isBaseline) return 'unknown';
    const change = update.restarted ? 'fromZero' : (this.forcedChange ?? this.#compare(now, update));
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
  update(index: number, update: Update): number {
    const value = update.reading.numbers[index] as number;
    if (this.canRiseTo(value, update)) {
      this.riseTo(value, update);
    } else {
      const now = this.amountAt(index, update);
      const change = this.changeTo(now, update);
      this.moveTo(now, update.scrapeNumber);
      this.begin(change, this.input, update);
    }
    return 1;
  }

  /** Whether this is the usual case, a cumulative that has continued. `riseTo` is a shortcut for it. */
  canRiseTo(value: number, update: Update): boolean {
    return this.#isCumulative && !this.forcedChange && !update.restarted && value >= this.value;
  }

  riseTo(value: number, update: Update): void {
    if (this.value > 0) update.changes.someDidNotFall = true;
    this.value = value;
    this.lastScrape = update.scrapeNumber;
  }

  /** The first reading covers an unknown span of time, so the running total begins after it. */
  #totalAfter(delta: number, restarted: boolean): number {
    if (restarted || this.forcedChange === 'fromZero') return delta;
    return this.forcedChange === 'unknown' ? 0 : this.value + delta;
  }

  #compare(now: Amount, { changes, scrapeNumber }: Update): Change {
    if (hasLostBound(this, now)) return 'unknown';
    if (!hasFallen(this, now)) {
      // The agent keeps a delta's running total itself, so that total never shows a restart.
      if (this.value > 0 && !this.input.isDelta) changes.someDidNotFall = true;
      return 'continued';
    }
    // A key that vanished and reappeared has been recreated, so a lower count is expected.
    if (this.lastScrape === scrapeNumber - 1) changes.falls.push({ counter: this, from: this.value, to: now.value });
    return 'fromZero';
  }
}
