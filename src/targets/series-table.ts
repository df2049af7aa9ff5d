// The memory of what one address has counted. It is the only code that decides when a count began. All monitors of the
// address share it, and it outlasts reloads.
import { randomBytes } from 'node:crypto';
import { SeriesSlots } from '../../monitors/expvar/index.ts';
import { groupBy } from '../collections/group-by.ts';
import { type CountMemory, type Reading, type Samples, type Scrape, STANDARD_RULE } from '../model/index.ts';
import { Columns } from './columns.ts';
import type { CounterChanges } from './counter.ts';
import { RuleCounts } from './rule-counts.ts';

/**
 * The settings of a monitor that decide which series its rules give, as text. Monitors share a rule's counts if they agree
 * on the settings that concern that rule. Otherwise each monitor has counts of its own.
 */
export interface Scope {
  /** The target's dimensions and the renames. Only these concern the standard metrics. */
  readonly naming: string;
  /** The filters and limits. */
  readonly filters: string;
  /** The ids of the monitor's rules. For a rule that takes the rest, the value says which rules come before it. */
  readonly rules: ReadonlyMap<string, string>;
}

/** The scope in a table that only one monitor uses. */
export const ONLY_SCOPE: Scope = { naming: '', filters: '', rules: new Map() };

/** A monitor that uses the table. */
export interface TableUser {
  readonly scope: Scope;
  /** The scope that the monitor had before the reload. */
  readonly previousScope?: Scope;
  readonly intervalSeconds: number;
}

/** The counts of one rule in one scope. */
interface ScopedCounts {
  readonly scope: Scope;
  readonly counts: RuleCounts;
}

function isSameScope(rule: string, a: Scope, b: Scope | undefined): boolean {
  if (a.naming !== b?.naming) return false;
  return rule === STANDARD_RULE || (a.filters === b.filters && a.rules.get(rule) === b.rules.get(rule));
}

/** Returns the counts that a rule's users go on with after a reload. */
function handOver(rule: string, before: readonly ScopedCounts[], users: readonly TableUser[]): ScopedCounts[] {
  const sharers = groupBy(users, ({ scope }) => users.find((first) => isSameScope(rule, first.scope, scope)));
  const [unclaimed, claimed] = [new Set(before), new Map<TableUser[], RuleCounts>()];
  const claimsByPriority = [
    (old: ScopedCounts, user: TableUser) => isSameScope(rule, old.scope, user.scope),
    (old: ScopedCounts, user: TableUser) => isSameScope(rule, old.scope, user.previousScope),
    // The rule has moved to another monitor. If it has left several, it is unknown whose counts it should continue.
    () => unclaimed.size === 1,
  ];
  for (const canClaim of claimsByPriority) {
    for (const group of sharers.filter((one) => !claimed.has(one))) {
      const old = [...unclaimed].find((one) => group.some((user) => canClaim(one, user)));
      if (old && unclaimed.delete(old)) claimed.set(group, old.counts);
    }
  }
  return sharers.flatMap((group) => {
    // Shared counts are made now, because they must know the intervals of all their monitors. Others are made on demand.
    const counts = claimed.get(group) ?? (group.length > 1 ? new RuleCounts() : undefined);
    counts?.setIntervals(group.map(({ intervalSeconds }) => intervalSeconds));
    return counts ? { scope: (group[0] as TableUser).scope, counts } : [];
  });
}

export class SeriesTable implements CountMemory {
  readonly id = randomBytes(6).toString('base64url');
  /** By rule. */
  #counts = new Map<string, ScopedCounts[]>();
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
    for (const rule of new Set(users.flatMap(({ scope }) => [...scope.rules.keys()]))) {
      const ruleUsers = users.filter(({ scope }) => scope.rules.has(rule));
      const kept = handOver(rule, before.get(rule) ?? [], ruleUsers);
      if (kept.length > 0) this.#counts.set(rule, kept);
    }
  }

  /** Most rules of a preset count nothing, so counts are made on demand. */
  #countsOf(rule: string, scope: Scope): RuleCounts {
    const all = this.#counts.get(rule) ?? [];
    for (const one of all) if (isSameScope(rule, one.scope, scope)) return one.counts;
    const counts = new RuleCounts();
    this.#counts.set(rule, all.concat({ scope, counts }));
    return counts;
  }

  slotsOf(rule: string, scope: Scope): SeriesSlots {
    return (this.#countsOf(rule, scope).slots ??= new SeriesSlots());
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
