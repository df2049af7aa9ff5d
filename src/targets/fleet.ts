// Starts, schedules and stops the targets. The fleet is the set of running targets, and a member is one of them.
import { hash } from 'node:crypto';
import { httpFetcher, ruleIdsOf } from '../../monitors/expvar/index.ts';
import { groupBy } from '../group-by.ts';
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import type { Outgoing, Scrape } from '../model.ts';
import { uniqueName } from '../text/unique-name.ts';
import type { Clock } from './clock.ts';
import { createPacer } from './pacer.ts';
import { type Plan, requestOf, scopeOf, targetIdOf } from './plan.ts';
import { repeat } from './repeat.ts';
import { earlierThan, prepareHandover, scrapeFor } from './siblings.ts';
import { createTarget, Memory, type Target } from './target.ts';

export interface Member {
  readonly id: string;
  plan: Plan;
  readonly target: Target;
  /** When the member started or last finished a scrape, as a time from performance.now(). */
  activeAt: number;
  missed: number;
  /** The members that have its instance, in the order of the config. Empty if it is the only one. */
  siblings: readonly Member[];
  /** Resolves once the target has finished a scrape, or has stopped. */
  readonly hasScraped: Promise<void>;
  readonly stop: () => void;
}

export type FetcherFor = typeof httpFetcher;

export interface Fleet {
  /** In the order of the config. */
  members(): readonly Member[];
  /** The latest scrape of each target. */
  latest(): Outgoing[];
  /** Starts new plans and stops removed plans. The other targets keep running. */
  sync(plans: readonly Plan[]): void;
}

// Targets start in groups spread over the interval. A group shares one wake-up, which costs more than a scrape.
const GROUP_SIZE = 25;

const NO_MEMBERS: readonly Member[] = [];

/** A member keeps running for as long as a plan has its key. */
const keyOf = memo((plan: Plan) => hash('sha256', JSON.stringify({ ...plan, exporterNames: undefined }), 'base64'));

/** Monitors that differ only in their exporters become one target, which sends to all of those exporters. */
function merged(plans: readonly Plan[]): Plan[] {
  return groupBy(plans, keyOf).map((same) =>
    same.reduce((one, other) => ({
      ...one,
      exporterNames: other.exporterNames && one.exporterNames?.concat(other.exporterNames),
    })),
  );
}

export function createFleet(
  log: Log,
  clock: Clock,
  deliver: (scrape: Outgoing, target: Target) => void,
  fetcherFor = httpFetcher,
): Fleet {
  let members = NO_MEMBERS;
  const memories = new Map<string, Memory>();
  // When CPU is short, many groups are overdue at once. If they all started together, they would outrun the exporters
  // and fill the queues.
  const pace = createPacer(GROUP_SIZE);

  const outgoing =
    (scrape: Scrape, member: Member): Outgoing =>
    (exporter) =>
      scrapeFor(exporter, scrape, member, member.siblings, log);

  function start(id: string, plan: Plan, firstAt: number, predecessor: Member | undefined): Member {
    const memory = memories.get(requestOf(plan));
    const target = createTarget(plan, log, { fetcher: fetcherFor(plan.monitor), memory, clock, predecessor });
    let onScraped = (): void => {};
    const hasScraped = new Promise<void>((resolve) => (onScraped = resolve));
    let isStopped = false;

    async function scrape(): Promise<void> {
      // Until the earlier monitors have scraped, it is unknown which series are theirs.
      for (const other of earlierThan(member, member.siblings)) await other.hasScraped;
      await pace();
      const scraped = await target.scrape();
      onScraped();
      // A later monitor of the same address may have a metric that comes first in the order of names.
      for (const other of member.siblings) if (other.target.memory === memory) await other.hasScraped;
      member.activeAt = performance.now();
      // A reload cancels a request. If the answer had already been counted, it must still be sent.
      if (!isStopped || !scraped.failed) deliver(outgoing(scraped, member), target);
    }

    function onMissed(runs: number): void {
      member.missed += runs;
      log.warn('scheduler', 'fell behind and missed scrapes. Give the agent more CPU or a longer interval');
    }

    const stopRepeating = repeat(scrape, { intervalMillis: plan.monitor.intervalSeconds * 1000, firstAt, onMissed });
    function stop(): void {
      isStopped = true;
      stopRepeating();
      onScraped();
      target.close();
    }
    const member: Member = {
      id,
      plan,
      target,
      activeAt: performance.now(),
      missed: 0,
      siblings: NO_MEMBERS,
      hasScraped,
      stop,
    };
    return member;
  }

  /** Tells the memory of each of these addresses which rules it has from now on. */
  function syncMemories(changed: readonly Plan[], plans: readonly Plan[]): void {
    const wanted = new Map(changed.map((plan) => [requestOf(plan), [] as Plan[]]));
    for (const plan of plans) wanted.get(requestOf(plan))?.push(plan);
    for (const [request, own] of wanted) {
      const memory = memories.get(request) ?? new Memory();
      memory.table.keep(own.map((plan) => ({ rules: ruleIdsOf(plan.monitor), scope: scopeOf(plan) })));
      if (own.length > 0) memories.set(request, memory);
      else memories.delete(request);
    }
  }

  /** Returns the members that replace the stopped ones or are new. Those of one instance start together. */
  function startAll(
    plans: readonly Plan[],
    added: ReadonlySet<Plan>,
    kept: readonly Member[],
    stopped: readonly Member[],
  ): Member[] {
    const ids = new Set(kept.map(({ id }) => id));
    const predecessors = new Map(stopped.map((member) => [member.id, member]));
    const instances = groupBy(plans, ({ instance }) => instance).filter((own) => own.some((plan) => added.has(plan)));
    const [now, groups] = [performance.now(), Math.ceil(instances.length / GROUP_SIZE)];
    return instances.flatMap((own, index) => {
      const shortestMillis = 1000 * Math.min(...own.map(({ monitor }) => monitor.intervalSeconds));
      const firstAt = now + (Math.floor(index / GROUP_SIZE) / groups) * shortestMillis;
      return own
        .filter((plan) => added.has(plan))
        .map((plan) => {
          // Monitors of one address that have no name are numbered.
          const id = uniqueName(targetIdOf(plan), (taken) => ids.has(taken));
          ids.add(id);
          return start(id, plan, firstAt, predecessors.get(id));
        });
    });
  }

  function sync(given: readonly Plan[]): void {
    const plans = merged(given);
    const positions = new Map(plans.map((plan, index) => [keyOf(plan), index]));
    const positionOf = ({ plan }: Member): number => positions.get(keyOf(plan)) ?? Infinity;
    for (const member of members) {
      for (const other of earlierThan(member, member.siblings)) {
        const isUnchanged = positionOf(other) < positionOf(member) && sameExporters(other, plans[positionOf(other)]);
        if (!isUnchanged) prepareHandover(other, member);
      }
    }
    const [kept, stopped] = [
      members.filter((one) => positionOf(one) < Infinity),
      members.filter((one) => positionOf(one) === Infinity),
    ];
    for (const member of stopped) member.stop();
    const added = new Set(plans);
    for (const member of kept) added.delete((member.plan = plans[positionOf(member)] as Plan));
    syncMemories([...stopped.map(({ plan }) => plan), ...added], plans);
    members = [...kept, ...startAll(plans, added, kept, stopped)].sort((a, b) => positionOf(a) - positionOf(b));
    for (const siblings of groupBy(members, ({ plan }) => plan.instance))
      for (const member of siblings) member.siblings = siblings.length > 1 ? siblings : NO_MEMBERS;
  }

  function latest(): Outgoing[] {
    return members.flatMap((member) => {
      const scrape = member.target.latest();
      return scrape ? outgoing(scrape, member) : [];
    });
  }

  return { members: () => members, latest, sync };
}

const sameExporters = ({ plan }: Member, next: Plan | undefined): boolean =>
  String(plan.exporterNames) === String(next?.exporterNames);
