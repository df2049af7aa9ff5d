// Remembers the counts of one rule, and decides which of them each input of a new layout continues. A count that has
// no input is absent if its key is gone, hidden if its key may exist but was not read, and untracked if a total knows it
// only as part of a sum.
import type { SeriesSlots } from '../../monitors/expvar/index.ts';
import { type Input, REMEMBERED_SCRAPES, type Section } from '../model/index.ts';
import { AbsentCounts, identityHints } from './absent-counts.ts';
import { type Count, Counter, type Update } from './counter.ts';
import { Total } from './total.ts';

/** One series of the rule. A gauge needs no state. */
export type Row = Counter | Total | undefined;

const counterId = ({ place, part = '', isRemainder, seriesKey }: Input): string =>
  `${isRemainder ? 'remainder' : place}\n${part}\n${seriesKey}`;

/** A counter that has no earlier reading to compare its value with. */
interface Unsure {
  readonly counter: Counter;
  readonly value: number;
}

export class RuleCounts {
  rows: readonly Row[] = [];
  /** Set for a rule with `maxSeries`. The monitor uses it, and it is here so that it stays with the counts. */
  slots: SeriesSlots | undefined;
  #section: Section | undefined;
  #absent: AbsentCounts | undefined;
  #scrapes = 0;
  #rememberedScrapes = REMEMBERED_SCRAPES;
  /** The time of the latest scrape, and how often the process had restarted by then. */
  #time: number | undefined;
  #restarts: number | undefined;
  #lastScrapeWithHidden = -Infinity;
  #lastScrapeWithUntracked = -Infinity;

  /** Takes the interval of each monitor that reads these counts. A missing key is kept for ten scrapes of the slowest. */
  setIntervals(intervals: readonly number[]): void {
    // This many scrapes, by all the monitors together, fall into one interval of the slowest.
    const scrapesPerSlowest = intervals.reduce((sum, interval) => sum + Math.max(...intervals) / interval, 0);
    this.#rememberedScrapes = Math.ceil(REMEMBERED_SCRAPES * scrapesPerSlowest);
  }

  /** Prepares `rows` for a good scrape. `first` is where the reading has the section's first input. */
  advance(
    section: Section,
    first: number,
    restarts: number,
    scrape: Pick<Update, 'reading' | 'time' | 'previousTime' | 'changes'>,
  ): Update {
    const { reading, time, changes } = scrape;
    const previousTime = this.#time ?? scrape.previousTime;
    const scrapeNumber = ++this.#scrapes;
    const restarted = this.#restarts === undefined ? reading.restarted : restarts !== this.#restarts;
    const [keysChanged, hadHiddenKeys] = [section !== this.#section, this.#isRecent(this.#lastScrapeWithHidden)];
    const update: Update = {
      reading,
      time,
      previousTime,
      scrapeNumber,
      restarted,
      keysChanged,
      hadHiddenKeys,
      changes,
    };
    if (keysChanged) this.#changeSection(section, first, update);
    if (restarted) this.#absent?.restart(section.hides);
    this.#absent?.expire(scrapeNumber, this.#rememberedScrapes, section.hides);
    if (this.#absent?.isEmpty) this.#absent = undefined;
    if (section.hides) this.#lastScrapeWithHidden = scrapeNumber;
    if (section.untracked > 0) this.#lastScrapeWithUntracked = scrapeNumber;
    [this.#time, this.#restarts] = [time, restarts];
    return update;
  }

  /** Yields the key of each series that has a count, whether it is present or absent. */
  *seriesKeys(): Generator<string> {
    for (const input of this.#section?.inputs ?? []) yield input.seriesKey;
    for (const { input } of this.#absent?.values() ?? []) yield input.seriesKey;
  }

  /** Whether a key that was last there in that scrape is still remembered. The current scrape is not yet a miss. */
  #isRecent(scrapeNumber: number): boolean {
    return this.#scrapes - scrapeNumber <= this.#rememberedScrapes + 1;
  }

  #changeSection(section: Section, first: number, update: Update): void {
    const { inputs } = section;
    const { counters, totals } = this.#keepCountsOf(inputs);
    const rows: Row[] = [];
    const unsure: Unsure[] = [];
    inputs.forEach((input, index) => {
      if (input.series.metric.type === 'gauge') return void rows.push(undefined);
      const counter =
        counters[index] ?? (this.#takeAbsent(counterId(input)) as Counter | undefined) ?? new Counter(input);
      counter.input = input;
      if (input.isBaseline) counter.forcedChange = 'unknown';
      else if (counter.forcedChange) unsure.push({ counter, value: update.reading.numbers[first + index] as number });
      if (input.part === undefined) return void rows.push(counter);
      if (input.series !== inputs[index - 1]?.series)
        rows.push(totals[index] ?? (this.#takeAbsent(input.seriesKey) as Total | undefined) ?? new Total());
      (rows.at(-1) as Total).parts.push(counter);
    });
    if (this.#section && unsure.length > 0 && !update.restarted) this.#classify(unsure, this.#section, update);
    if (this.#section) update.changes.uncounted += section.untracked;
    this.#section = section;
    this.rows = rows;
  }

  /**
   * Most inputs are the same objects as in the previous layout. Returns their counts by the index of the input, and marks
   * the other counts as absent. A total goes with its first part.
   */
  #keepCountsOf(inputs: readonly Input[]): { counters: (Counter | undefined)[]; totals: (Total | undefined)[] } {
    const existedAt = this.#scrapes - 1;
    if (this.#section?.hides) this.#absent?.renew(this.#section.hides, existedAt);
    const indexes = new Map<Input, number>();
    inputs.forEach((input, index) => indexes.set(input, index));
    const [counters, totals] = [
      new Array<Counter | undefined>(inputs.length),
      new Array<Total | undefined>(inputs.length),
    ];
    const keep = (count: Counter): void => {
      const [{ input }, index] = [count, indexes.get(count.input)];
      if (index !== undefined) counters[index] = count;
      else (this.#absent ??= new AbsentCounts()).add(counterId(input), { count, input, existedAt });
    };
    for (const row of this.rows) {
      if (row instanceof Counter) keep(row);
      if (!(row instanceof Total)) continue;
      const { input } = row.parts[0] as Counter;
      const index = indexes.get(input);
      if (index !== undefined && inputs[index - 1]?.series !== input.series) totals[index] = row;
      else (this.#absent ??= new AbsentCounts()).add(input.seriesKey, { count: row, input, existedAt });
      row.parts.splice(0).forEach(keep);
    }
    return { counters, totals };
  }

  /** A count that has been hidden for long is remembered only so that it is not taken for a new one. */
  #takeAbsent(id: string): Count | undefined {
    const count = this.#absent?.take(id);
    if (count && !this.#isRecent(count.lastScrape)) count.forcedChange = 'unknown';
    return count;
  }

  /**
   * A counter has counted from zero only if it certainly did not exist at the previous good scrape. For example, if an
   * element with 5 has gone from an array and one with 7 has appeared, the two may be the same element.
   */
  #classify(unsure: readonly Unsure[], previous: Section, { changes }: Update): void {
    const similar: Counter[] = [];
    const lowestAbsent = new Map<string, number>();
    for (const { count, input } of this.#absent?.withHints(
      unsure.flatMap(({ counter }) => identityHints(counter.input)),
    ) ?? []) {
      // Every scrape resets a delta, so its reading is always new, whatever its labels are.
      if (!(count instanceof Counter) || input.isDelta) continue;
      similar.push(count);
      for (const hint of identityHints(input))
        lowestAbsent.set(hint, Math.min(count.value, lowestAbsent.get(hint) ?? Infinity));
    }
    const [uncertainHints, newHints] = [new Set<string>(), new Set<string>()];
    for (const { counter, value } of unsure) {
      const { input } = counter;
      const hints = similar.length > 0 ? identityHints(input) : [];
      const mayReplaceAbsent = hints.some((hint) => value >= (lowestAbsent.get(hint) ?? Infinity));
      const seemsNew = counter.lastScrape === 0 && !previous.hides?.(input.place) && !mayReplaceAbsent;
      const mayBeUntracked =
        this.#isRecent(this.#lastScrapeWithUntracked) || this.#absent?.wasEvicted(counterId(input));
      const isNew = seemsNew && (input.isDelta || !mayBeUntracked);
      if (isNew) counter.forcedChange = 'fromZero';
      else if (seemsNew) changes.uncounted++;
      for (const hint of hints) (isNew ? newHints : uncertainHints).add(hint);
    }
    this.#endReplaced(similar, uncertainHints, newHints);
  }

  /** If a new counter may have replaced an absent counter, the absent counter cannot continue from its old value. */
  #endReplaced(absent: readonly Counter[], uncertainHints: Set<string>, newHints: Set<string>): void {
    for (const counter of absent) {
      const hasJustGone = counter.lastScrape === this.#scrapes - 1;
      if (identityHints(counter.input).some((hint) => uncertainHints.has(hint) || (hasJustGone && newHints.has(hint))))
        counter.forcedChange = 'unknown';
    }
  }
}
