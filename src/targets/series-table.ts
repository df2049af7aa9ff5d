// The memory of what one address has counted. It is the only code that decides when a count began. All monitors of the
// address share it, and it outlasts reloads.
import { randomBytes } from 'node:crypto';
import { groupBy } from '../group-by.ts';
import {
  type CountMemory,
  type Histogram,
  type Reading,
  REMEMBERED_SCRAPES,
  Samples,
  type Scrape,
  STANDARD_RULE,
} from '../model.ts';
import type { CounterChanges } from './counter.ts';
import { RuleCounts } from './rule-counts.ts';
import { Total } from './total.ts';

/**
 * The settings of a monitor that decide which series a rule gives, as text. Monitors that have the same rule and the same
 * scope share that rule's counts. Otherwise each has its own, since a back end gets them as different series.
 */
export interface Scope {
  /** The settings that decide the target's dimensions. Only these matter for the standard metrics. */
  readonly dimensions: string;
  /** The filters, renames and limits. */
  readonly filters: string;
}

/** The scope in a table that only one monitor uses. */
export const ONLY_SCOPE: Scope = { dimensions: '', filters: '' };

/** A monitor that uses the table. */
export interface TableUser {
  readonly ruleIds: readonly string[];
  readonly scope: Scope;
  /** The scope that the monitor had before the reload. */
  readonly previousScope?: Scope;
  readonly intervalSeconds: number;
}

const keyOf = (rule: string, { dimensions, filters }: Scope): string =>
  `${rule} ${dimensions} ${rule === STANDARD_RULE ? '' : filters}`;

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
  keep(users: readonly TableUser[]): void {
    const uses = users.flatMap((user) => user.ruleIds.map((rule) => ({ rule, user, key: keyOf(rule, user.scope) })));
    const vacated = this.#counts;
    this.#counts = new Map();
    const move = (from: string | undefined, to: string): void => {
      const counts = from === undefined || this.#counts.has(to) ? undefined : vacated.get(from);
      if (counts && vacated.delete(from as string)) this.#counts.set(to, counts);
    };
    for (const { key } of uses) move(key, key);
    for (const { rule, user, key } of uses) move(user.previousScope && keyOf(rule, user.previousScope), key);
    // A rule has moved to another monitor. If it has left several, it is unknown whose counts it should continue.
    for (const { rule, key } of uses) {
      const [only, another] = [...vacated.keys()].filter((old) => old.startsWith(`${rule} `));
      if (another === undefined) move(only, key);
    }
    for (const same of groupBy(uses, ({ key }) => key)) {
      const [{ rule, user, key }, intervals] = [
        same[0] as (typeof uses)[0],
        same.map(({ user }) => user.intervalSeconds),
      ];
      const counts = same.length > 1 ? this.#countsOf(rule, user.scope) : this.#counts.get(key);
      const scrapesPerSlowest = intervals.reduce((sum, interval) => sum + Math.max(...intervals) / interval, 0);
      if (counts) counts.rememberedScrapes = Math.ceil(REMEMBERED_SCRAPES * scrapesPerSlowest);
    }
  }

  /** Most rules of a preset count nothing, so counts are made on demand. */
  #countsOf(rule: string, scope: Scope): RuleCounts {
    const key = keyOf(rule, scope);
    let counts = this.#counts.get(key);
    if (!counts) this.#counts.set(key, (counts = new RuleCounts()));
    return counts;
  }

  remembered(): { keys: Set<string>; time: number } {
    const keys = new Set<string>();
    for (const counts of this.#counts.values()) for (const key of counts.seriesKeys()) keys.add(key);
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
      const counts = this.#countsOf(section.rule, scope);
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
