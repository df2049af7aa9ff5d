// Remembers the counts of one rule, and decides which of them each input of a new layout continues.
import { seriesKey } from '../identity.ts';
import { type Input, REMEMBERED_SCRAPES, type Section, type Series } from '../model.ts';
import { AbsentCounts } from './absent-counts.ts';
import { type Count, Counter, type Update } from './counter.ts';
import { Total } from './total.ts';

/** One series of the rule. A gauge needs no state. */
export type Row = Counter | Total | undefined;

const counterId = ({ place, part, isRemainder, series }: Input): string =>
  `${isRemainder ? 'remainder' : place}\n${part ?? ''}\n${seriesKey(series)}`;
const totalId = ({ series }: Input): string => seriesKey(series);

/** Two counters that share a hint may be the same count under different labels or a different key. */
const identityHints = ({ place, part, series }: Input): string[] =>
  part === undefined ? [place, seriesKey(series)] : [place];

export class RuleCounts {
  /** For how many scrapes a missing key is remembered. If monitors share these counts, it is ten of the slowest's. */
  rememberedScrapes = REMEMBERED_SCRAPES;
  rows: readonly Row[] = [];
  #section: Section | undefined;
  #absent: AbsentCounts | undefined;
  #scrapes = 0;
  /** The time of the latest scrape, and how often the process had restarted by then. */
  #time: number | undefined;
  #restarts: number | undefined;
  /** The numbers of the latest scrapes that had a hidden place, and a value that was not tracked. */
  #hidAt = -Infinity;
  #untrackedAt = -Infinity;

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
    const [keysChanged, hadHiddenKeys] = [section !== this.#section, this.#isRecent(this.#hidAt)];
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
    this.#absent?.expire(scrapeNumber, this.rememberedScrapes, section.hides);
    if (this.#absent?.isEmpty) this.#absent = undefined;
    if (section.hides) this.#hidAt = scrapeNumber;
    if (section.untracked > 0) this.#untrackedAt = scrapeNumber;
    [this.#time, this.#restarts] = [time, restarts];
    return update;
  }

  /** Yields the key of each series that has a count, whether it is present or absent. */
  *seriesKeys(): Generator<string> {
    for (const row of this.rows)
      if (row) yield seriesKey((row instanceof Total ? (row.parts[0] as Counter) : row).series);
    for (const { input } of this.#absent?.values() ?? []) yield seriesKey(input.series);
  }

  /** Whether a key that was last there in that scrape would still be remembered. */
  #isRecent(scrapeNumber: number): boolean {
    return this.#scrapes - scrapeNumber <= this.rememberedScrapes + 1;
  }

  #changeSection(section: Section, first: number, update: Update): void {
    const { inputs } = section;
    const { counters, totals } = this.#keepCountsOf(inputs);
    const rows: Row[] = [];
    const unsure = new Map<Counter, number>();
    inputs.forEach((input, index) => {
      if (input.series.metric.type === 'gauge') return void rows.push(undefined);
      const counter =
        counters.get(input) ?? (this.#takeAbsent(counterId(input)) as Counter | undefined) ?? new Counter(input);
      counter.input = input;
      if (counter.forcedChange) unsure.set(counter, update.reading.numbers[first + index] as number);
      if (input.part === undefined) return void rows.push(counter);
      if (input.series !== inputs[index - 1]?.series)
        rows.push(totals.get(input.series) ?? (this.#takeAbsent(totalId(input)) as Total | undefined) ?? new Total());
      (rows.at(-1) as Total).parts.push(counter);
    });
    if (this.#section && unsure.size > 0 && !update.restarted) this.#classify(unsure, this.#section, update);
    if (this.#section) update.changes.uncounted += section.untracked;
    this.#section = section;
    this.rows = rows;
  }

  /**
   * Most inputs and series are the same objects as in the previous layout. Returns their counts, and marks the other
   * counts as absent.
   */
  #keepCountsOf(inputs: readonly Input[]): { counters: Map<Input, Counter>; totals: Map<Series, Total> } {
    const existedAt = this.#scrapes - 1;
    if (this.#section?.hides) this.#absent?.renew(this.#section.hides, existedAt);
    const present = new Set(inputs);
    const [counters, totals] = [new Map<Input, Counter>(), new Map<Series, Total>()];
    const keep = (count: Counter): void => {
      const { input } = count;
      if (present.has(input)) counters.set(input, count);
      else (this.#absent ??= new AbsentCounts()).add(counterId(input), { count, input, existedAt });
    };
    for (const row of this.rows) {
      if (row instanceof Counter) keep(row);
      if (!(row instanceof Total)) continue;
      const { input } = row.parts[0] as Counter;
      if (present.has(input)) totals.set(input.series, row);
      else (this.#absent ??= new AbsentCounts()).add(totalId(input), { count: row, input, existedAt });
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
   * Takes the counters that cannot be compared with an earlier reading, each with its value. Such a counter has counted
   * from zero only if it certainly did not exist at the previous good scrape.
   */
  #classify(unsure: ReadonlyMap<Counter, number>, previous: Section, { changes }: Update): void {
    const hinted = Array.from(unsure, ([counter, value]) => ({ counter, value, hints: identityHints(counter.input) }));
    const wanted = new Set(hinted.flatMap(({ hints }) => hints));
    const similar: { counter: Counter; hints: string[] }[] = [];
    const lowestAbsent = new Map<string, number>();
    for (const { count, input } of this.#absent?.values() ?? []) {
      // Every scrape resets a delta, so its reading is always new, whatever its labels are.
      const hints = count instanceof Counter && !input.isDelta ? identityHints(input) : [];
      if (!hints.some((hint) => wanted.has(hint))) continue;
      similar.push({ counter: count as Counter, hints });
      for (const hint of hints) lowestAbsent.set(hint, Math.min(count.value, lowestAbsent.get(hint) ?? Infinity));
    }
    const [uncertainHints, newHints] = [new Set<string>(), new Set<string>()];
    for (const { counter, value, hints } of hinted) {
      const { input } = counter;
      const mayReplaceAbsent = hints.some((hint) => value >= (lowestAbsent.get(hint) ?? Infinity));
      const seemsNew = counter.lastScrape === 0 && !previous.hides?.(input.place) && !mayReplaceAbsent;
      const mayBeUntracked = this.#isRecent(this.#untrackedAt) || this.#absent?.wasEvicted(counterId(input));
      const isNew = seemsNew && (input.isDelta || !mayBeUntracked);
      if (isNew) counter.forcedChange = 'fromZero';
      else if (seemsNew) changes.uncounted++;
      for (const hint of hints) (isNew ? newHints : uncertainHints).add(hint);
    }
    // If a new counter may have replaced an absent counter, the absent counter cannot continue from its old value.
    for (const { counter, hints } of similar) {
      const hasJustGone = counter.lastScrape === this.#scrapes - 1;
      if (hints.some((hint) => uncertainHints.has(hint) || (hasJustGone && newHints.has(hint))))
        counter.forcedChange = 'unknown';
    }
  }
}
