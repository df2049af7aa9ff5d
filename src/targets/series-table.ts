// Tracks a target's series from scrape to scrape. This is the only code that decides when a count began.
import { seriesKey } from '../identity.ts';
import type { Histogram, Input, Layout, Reading, Scrape, Series } from '../model.ts';
import { REMEMBERED_SCRAPES, Samples } from '../model.ts';
import { Counter, type CounterChanges, type UpdateContext } from './counter.ts';
import { Total } from './total.ts';

/** A gauge needs no state, so its row is only the index of its input. */
type Row = Counter | Total | number;

const MAX_ABSENT = 100_000;

const counterId = ({ place, part, series }: Input): string => `${place}\n${part ?? ''}\n${seriesKey(series)}`;
const totalId = ({ rule, series }: Input): string => `${rule} ${seriesKey(series)}`;

/** Two counters that share a hint may be the same count under different labels or a different key. */
const identityHints = ({ place, part, series }: Input): string[] =>
  part === undefined ? [place, seriesKey(series)] : [place];

export class SeriesTable {
  #layout: Layout | undefined;
  #rows: Row[] = [];
  /** The counts that have gone from the payload and may come back, oldest first. */
  readonly #absent = new Map<string, { readonly count: Counter | Total; readonly hints: readonly string[] }>();
  /** Until this scrape number, a key that seems new may be an absent key that was evicted from `#absent`. */
  #distrustNewKeysUntil = 0;
  #starts = new Float64Array();
  #scrapes = 0;
  #time: number | undefined;

  /** Takes the reading of a good scrape. */
  update(reading: Reading, time: number): Pick<Scrape, 'samples' | 'previousTime'> & { movement: CounterChanges } {
    const context: UpdateContext = {
      reading,
      scrapeNumber: ++this.#scrapes,
      time,
      previousTime: this.#time,
      falls: [],
      someDidNotFall: false,
    };
    this.#time = time;
    if (reading.layout !== this.#layout) this.#changeLayout(reading);
    this.#forgetAbsent(reading.restarted);

    const rows = this.#rows;
    const values = new Float64Array(rows.length);
    const histograms = new Map<number, Histogram>();
    // Start times rarely change, so scrapes share their array until one does.
    const sharedStarts = this.#starts;
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index] as Row;
      if (typeof row === 'number') {
        values[index] = reading.numbers[row] as number;
        continue;
      }
      row.update(context);
      values[index] = row.value;
      if (row.histogram) histograms.set(index, row.histogram);
      if (row.start === sharedStarts[index]) continue;
      if (this.#starts === sharedStarts) this.#starts = sharedStarts.slice();
      this.#starts[index] = row.start;
    }
    const samples = new Samples(reading.layout.series, values, this.#starts, histograms);
    return { samples, previousTime: context.previousTime, movement: context };
  }

  /** Finds the count that each input of a new layout continues. */
  #changeLayout(reading: Reading): void {
    const { inputs } = reading.layout;
    const { counters, totals } = this.#keepCountsOf(inputs);
    const rows: Row[] = [];
    const newCounters: Counter[] = [];
    inputs.forEach((input, index) => {
      if (input.series.metric.type === 'gauge') return void rows.push(index);
      const counter = counters.get(input) ?? this.#takeAbsent(counterId(input), Counter) ?? new Counter(input, index);
      counter.input = input;
      counter.index = index;
      if (counter.forcedChange) newCounters.push(counter);
      if (input.part === undefined) return void rows.push(counter);
      if (input.series !== inputs[index - 1]?.series) {
        rows.push(totals.get(input.series) ?? this.#takeAbsent(totalId(input), Total) ?? new Total());
      }
      (rows.at(-1) as Total).parts.push(counter);
    });
    this.#classifyNewCounters(newCounters, reading);
    this.#layout = reading.layout;
    this.#rows = rows;
    this.#starts = new Float64Array(rows.length);
  }

  /**
   * Most inputs and series are the same objects as in the previous layout. Returns their counts, and marks the other
   * counts as absent.
   */
  #keepCountsOf(inputs: readonly Input[]): { counters: Map<Input, Counter>; totals: Map<Series, Total> } {
    const present = new Set(inputs);
    const [counters, totals] = [new Map<Input, Counter>(), new Map<Series, Total>()];
    const keep = (counter: Counter): void => {
      const { input } = counter;
      if (present.has(input)) counters.set(input, counter);
      else this.#absent.set(counterId(input), { count: counter, hints: identityHints(input) });
    };
    for (const row of this.#rows) {
      if (row instanceof Counter) keep(row);
      if (!(row instanceof Total)) continue;
      const { input } = row.parts[0] as Counter;
      if (present.has(input)) totals.set(input.series, row);
      else this.#absent.set(totalId(input), { count: row, hints: [] });
      row.parts.splice(0).forEach(keep);
    }
    return { counters, totals };
  }

  /** A new counter has counted from zero only if it certainly did not exist at the previous good scrape. */
  #classifyNewCounters(newCounters: readonly Counter[], { numbers }: Reading): void {
    const previous = this.#layout;
    if (!previous || newCounters.length === 0) return;
    const hinted = newCounters.map((counter) => ({ counter, hints: identityHints(counter.input) }));
    const wanted = new Set(hinted.flatMap(({ hints }) => hints));
    const similar = [...this.#absent.values()].filter(({ hints }) => hints.some((hint) => wanted.has(hint)));
    const lowestAbsent = new Map<string, number>();
    for (const { count, hints } of similar) {
      for (const hint of hints) lowestAbsent.set(hint, Math.min(count.value, lowestAbsent.get(hint) ?? Infinity));
    }
    const [uncertainHints, newHints] = [new Set<string>(), new Set<string>()];
    for (const { counter, hints } of hinted) {
      const value = numbers[counter.index] as number;
      // Every scrape resets a delta, so its reading is always new, whatever its labels are.
      const mayReplaceAbsent =
        !counter.input.isDelta && hints.some((hint) => value >= (lowestAbsent.get(hint) ?? Infinity));
      const wasAbsent = this.#scrapes > this.#distrustNewKeysUntil && previous.wouldHaveSeen(counter.input);
      const isNew = counter.lastScrape === 0 && wasAbsent && !mayReplaceAbsent;
      if (isNew) counter.forcedChange = 'fromZero';
      for (const hint of hints) (isNew ? newHints : uncertainHints).add(hint);
    }
    // If a new counter may have replaced an absent counter, the absent counter cannot continue from its old value.
    for (const { count, hints } of similar) {
      const hasJustGone = count.lastScrape === this.#scrapes - 1;
      const isReplaced = hints.some((hint) => uncertainHints.has(hint) || (hasJustGone && newHints.has(hint)));
      if (isReplaced && count instanceof Counter && !count.input.isDelta) count.forcedChange = 'unknown';
    }
  }

  #takeAbsent<Count>(id: string, kind: new (input: Input, index: number) => Count): Count | undefined {
    const count = this.#absent.get(id)?.count;
    this.#absent.delete(id);
    return count instanceof kind ? count : undefined;
  }

  #forgetAbsent(restarted: boolean): void {
    if (restarted) this.#absent.clear();
    for (const [id, { count }] of this.#absent) {
      const { lastScrape } = count;
      const isExpired = this.#scrapes - lastScrape > REMEMBERED_SCRAPES;
      if (!isExpired && this.#absent.size <= MAX_ABSENT) return;
      if (!isExpired) this.#distrustNewKeysUntil = lastScrape + REMEMBERED_SCRAPES + 1;
      this.#absent.delete(id);
    }
  }
}
