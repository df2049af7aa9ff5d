// The memory of what one address has counted. It is the only code that decides when a count began. All monitors of the
// address share it, and it outlasts reloads.
import { randomBytes } from 'node:crypto';
import { type CountMemory, type Histogram, type Reading, Samples, type Scrape, STANDARD_RULE } from '../model.ts';
import type { CounterChanges } from './counter.ts';
import { RuleCounts } from './rule-counts.ts';
import { Total } from './total.ts';

/**
 * The settings of a monitor that decide which series a rule gives, as text. Monitors that have the same rule and the same
 * scope share that rule's counts. Otherwise each has its own, since a back end gets them as different series.
 */
export interface Scope {
  /** The scope of the standard metrics. */
  readonly standard: string;
  readonly rules: string;
}

/** The scope in a table that only one monitor uses. */
export const ONLY_SCOPE: Scope = { standard: '', rules: '' };

const keyOf = (rule: string, scope: Scope): string =>
  `${rule} ${rule === STANDARD_RULE ? scope.standard : scope.rules}`;

export class SeriesTable implements CountMemory {
  readonly id = randomBytes(6).toString('base64url');
  #counts = new Map<string, RuleCounts>();
  #restarts = 0;
  /** The time of the latest good scrape. */
  #time: number | undefined;

  /**
   * Says which rules run from now on. A rule keeps its counts, even if it has passed to another monitor or another scope.
   * The counts of a rule that is gone are forgotten.
   */
  keep(monitors: readonly { readonly rules: readonly string[]; readonly scope: Scope }[]): void {
    const keys = monitors.flatMap(({ rules, scope }) => rules.map((rule) => [rule, keyOf(rule, scope)] as const));
    const wanted = new Set(keys.map(([, key]) => key));
    const vacated = [...this.#counts].filter(([key]) => !wanted.has(key));
    const kept = new Map<string, RuleCounts>();
    for (const [rule, key] of keys) {
      let counts = kept.get(key) ?? this.#counts.get(key);
      const index = counts ? -1 : vacated.findIndex(([old]) => old.startsWith(`${rule} `));
      if (index >= 0) counts = vacated.splice(index, 1)[0]?.[1];
      // Most monitors are alone, and most of their rules count nothing, so their counts are made on demand.
      if (monitors.length > 1) counts ??= new RuleCounts();
      if (!counts) continue;
      counts.isShared = kept.has(key);
      kept.set(key, counts);
    }
    this.#counts = kept;
  }

  countsOf(rule: string, scope: Scope): RuleCounts {
    const key = keyOf(rule, scope);
    let counts = this.#counts.get(key);
    if (!counts) this.#counts.set(key, (counts = new RuleCounts()));
    return counts;
  }

  remembered(): { keys: Set<string>; time: number } {
    const keys = new Set<string>();
    for (const counts of this.#counts.values()) for (const [key] of counts.series()) keys.add(key);
    return { keys, time: this.#time ?? 0 };
  }

  /**
   * Takes the reading of a good scrape, which is at least 2 ms later than the previous one. `previous` is what the same
   * monitor got last time.
   */
  update(
    reading: Reading,
    scope: Scope,
    time: number,
    previous?: Samples,
  ): Pick<Scrape, 'samples' | 'previousTime'> & { changes: CounterChanges } {
    const { layout, numbers } = reading;
    const changes: CounterChanges = { falls: [], someDidNotFall: false, uncounted: 0 };
    const scrape = { reading, time, previousTime: this.#time, changes };
    this.#restarts += Number(reading.restarted);
    this.#time = time;

    const { length } = layout.series;
    const values = new Float64Array(length);
    const histograms = new Map<number, Histogram>();
    // Start times rarely change, so scrapes share their arrays until one does.
    const shared = previous?.starts.length === length ? previous : undefined;
    let starts = shared?.starts ?? new Float64Array(length);
    let fromZero = shared?.fromZero;
    let [row, input] = [0, 0];
    for (const section of layout.sections) {
      if (!section.isCounting) {
        for (const end = input + section.inputs.length; input < end;) values[row++] = numbers[input++] as number;
        continue;
      }
      const counts = this.countsOf(section.rule, scope);
      const update = counts.advance(section, input, this.#restarts, scrape);
      for (const count of counts.rows) {
        count?.update(input, update);
        values[row] = count ? count.value : (numbers[input] as number);
        if (count?.histogram) histograms.set(row, count.histogram);
        if (count && !Number.isFinite(count.value)) count.forcedChange = 'unknown';
        if (count && count.start !== starts[row]) {
          if (starts === shared?.starts)
            [starts, fromZero] = [starts.slice(), fromZero?.length ? fromZero.slice() : undefined];
          starts[row] = count.start;
          if (count.isFromZero || fromZero) (fromZero ??= new Uint8Array(length))[row] = Number(count.isFromZero);
        }
        input += count instanceof Total ? count.parts.length : 1;
        row++;
      }
    }
    const samples = new Samples(layout.series, { values, starts, fromZero, histograms });
    return { samples: withoutOverflows(samples, changes), previousTime: scrape.previousTime, changes };
  }
}

/** Every reading is finite, but their sum may not be. */
function withoutOverflows(samples: Samples, changes: CounterChanges): Samples {
  if (samples.values.every(Number.isFinite)) return samples;
  const finite = [...samples].filter(({ value }) => Number.isFinite(value));
  changes.uncounted += samples.length - finite.length;
  return Samples.of(finite);
}
