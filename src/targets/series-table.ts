// The memory of what one address has counted. It is the only code that decides when a count began. All monitors of the
// address share it, and it outlasts reloads.
import { randomBytes } from 'node:crypto';
import { groupBy } from '../group-by.ts';
import { type CountMemory, type Reading, type Samples, type Scrape, STANDARD_RULE } from '../model.ts';
import { Columns } from './columns.ts';
import type { CounterChanges } from './counter.ts';
import { RuleCounts } from './rule-counts.ts';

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

/** The counts of one rule in one scope. */
interface Held {
  readonly scope: Scope;
  readonly counts: RuleCounts;
}

const isSameScope = (rule: string, a: Scope, b: Scope | undefined): boolean =>
  a.dimensions === b?.dimensions && (a.filters === b.filters || rule === STANDARD_RULE);

/** Returns the counts that a rule's users go on with. */
function handOver(rule: string, before: readonly Held[], users: readonly TableUser[]): Held[] {
  const sharers = groupBy(users, ({ scope }) => users.find((first) => isSameScope(rule, first.scope, scope)));
  const [vacant, taken] = [new Set(before), new Map<TableUser[], RuleCounts>()];
  const choices = [
    (held: Held, user: TableUser) => isSameScope(rule, held.scope, user.scope),
    (held: Held, user: TableUser) => isSameScope(rule, held.scope, user.previousScope),
    // The rule has moved to another monitor. If it has left several, it is unknown whose counts it should continue.
    () => vacant.size === 1,
  ];
  for (const isOwn of choices) {
    for (const group of sharers.filter((one) => !taken.has(one))) {
      const held = [...vacant].find((one) => group.some((user) => isOwn(one, user)));
      if (held && vacant.delete(held)) taken.set(group, held.counts);
    }
  }
  return sharers.flatMap((group) => {
    const counts = taken.get(group) ?? (group.length > 1 ? new RuleCounts() : undefined);
    counts?.setIntervals(group.map(({ intervalSeconds }) => intervalSeconds));
    return counts ? { scope: (group[0] as TableUser).scope, counts } : [];
  });
}

export class SeriesTable implements CountMemory {
  readonly id = randomBytes(6).toString('base64url');
  /** By rule. */
  #counts = new Map<string, Held[]>();
  #restarts = 0;
  /** The time of the latest good scrape. */
  #time: number | undefined;

  /**
   * Says which rules run from now on. A rule keeps its counts, even if it has passed to another monitor or another scope.
   * The counts of a rule that is gone are forgotten.
   */
  keep(users: readonly TableUser[]): void {
    const before = this.#counts;
    this.#counts = new Map();
    const uses = users.flatMap((user) => user.ruleIds.map((rule) => [rule, user] as const));
    for (const same of groupBy(uses, ([rule]) => rule)) {
      const [[rule]] = same as [(typeof same)[0]];
      const held = handOver(
        rule,
        before.get(rule) ?? [],
        same.map(([, user]) => user),
      );
      if (held.length > 0) this.#counts.set(rule, held);
    }
  }

  /** Most rules of a preset count nothing, so counts are made on demand. */
  #countsOf(rule: string, scope: Scope): RuleCounts {
    const all = this.#counts.get(rule) ?? [];
    for (const held of all) if (isSameScope(rule, held.scope, scope)) return held.counts;
    const counts = new RuleCounts();
    this.#counts.set(rule, all.concat({ scope, counts }));
    return counts;
  }

  remembered(): { keys: Set<string>; time: number } {
    const keys = new Set<string>();
    for (const { counts } of [...this.#counts.values()].flat()) for (const key of counts.seriesKeys()) keys.add(key);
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

    const columns = new Columns(layout.series.length, previous);
    let input = 0;
    for (const section of layout.sections) {
      if (!section.isCounting) {
        for (const end = input + section.inputs.length; input < end; input++)
          columns.addGauge(numbers[input] as number);
        continue;
      }
      const counts = this.#countsOf(section.rule, scope);
      const update = counts.advance(section, input, this.#restarts, scrape);
      for (const count of counts.rows) {
        if (count) {
          input += count.update(input, update);
          columns.addCount(count);
        } else columns.addGauge(numbers[input++] as number);
      }
    }
    const samples = columns.samplesOf(layout.series);
    changes.uncounted += layout.series.length - samples.length;
    return { samples, previousTime: scrape.previousTime, changes };
  }
}
