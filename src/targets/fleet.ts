// Starts, schedules and stops the targets. The fleet is the set of running targets, and a member is one of them.
import { hash } from 'node:crypto';
import { httpFetcher } from '../../monitors/expvar/index.ts';
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import type { Scrape } from '../model.ts';
import { createPacer } from './pacer.ts';
import type { Plan } from './plan.ts';
import { repeat } from './repeat.ts';
import { createTarget, type Target } from './target.ts';

export interface Member {
  readonly id: string;
  plan: Plan;
  readonly target: Target;
  /** When the member started or last finished a scrape, as a time from performance.now(). */
  activeAt: number;
  missed: number;
  /** Set once another member has shared this member's instance. */
  siblings?: Siblings;
  /** Resolves once the target has a `precedenceScrape`, or has stopped. */
  readonly hasScraped: Promise<void>;
  readonly stop: () => void;
}

/** The members that share an instance, in config order. The same object is kept for as long as any of them runs. */
interface Siblings {
  members: Member[];
}

export function earlierSiblings(member: Member): Member[] {
  return member.siblings?.members.slice(0, member.siblings.members.indexOf(member)) ?? [];
}

export interface Fleet {
  readonly members: ReadonlyMap<string, Member>;
  /** Starts new plans and stops removed plans. The other targets keep running. */
  sync(plans: readonly Plan[]): void;
}

// Targets start in groups spread over the interval. A group shares one wake-up, which costs more than a scrape.
const GROUP_SIZE = 25;

const idOf = memo((plan: Plan) => hash('sha256', JSON.stringify({ ...plan, exporterNames: undefined })).slice(0, 16));

/**
 * On a reload, a target's state passes only to a new target that makes the same request, because a different request
 * might return different counts.
 */
function requestOf({ monitor: { host, port, socketPath, path, headers, username }, instance }: Plan): string {
  return JSON.stringify([instance, host, port, socketPath, path, headers, username]);
}

/** Monitors that differ only in their exporters become one target, which sends to all of those exporters. */
function byId(plans: readonly Plan[]): Map<string, Plan> {
  const merged = new Map<string, Plan>();
  for (const plan of plans) {
    const id = idOf(plan);
    const existing = merged.get(id);
    merged.set(
      id,
      existing
        ? { ...plan, exporterNames: plan.exporterNames && existing.exporterNames?.concat(plan.exporterNames) }
        : plan,
    );
  }
  return merged;
}

export function createFleet(
  log: Log,
  deliver: (scrape: Scrape, member: Member) => void,
  fetcherFor = httpFetcher,
): Fleet {
  const members = new Map<string, Member>();
  const allSiblings = new Map<string, Siblings>();
  // When CPU is short, many groups are overdue at once. If they all started together, they would outrun the exporters
  // and fill the queues.
  const pace = createPacer(GROUP_SIZE);

  function start(id: string, plan: Plan, now: number, phase: number, stopped: Map<string, Target[]>): Member {
    const intervalMillis = plan.monitor.intervalSeconds * 1000;
    const fetcher = fetcherFor(plan.monitor);
    const target = createTarget(plan, log, fetcher, stopped.get(requestOf(plan))?.shift()?.state);

    let onScraped = (): void => {};
    const hasScraped = target.state.precedenceScrape
      ? Promise.resolve()
      : new Promise<void>((resolve) => (onScraped = resolve));

    async function scrape(): Promise<void> {
      // Until the earlier monitors have scraped, it is unknown which series are theirs.
      for (const other of earlierSiblings(member)) await other.hasScraped;
      await pace();
      const scraped = await target.scrape();
      onScraped();
      member.activeAt = performance.now();
      if (members.get(id) === member) deliver(scraped, member);
    }

    function onMissed(runs: number): void {
      member.missed += runs;
      log.warn('scheduler', 'fell behind and missed scrapes. Give the agent more CPU or a longer interval');
    }

    const stopRepeating = repeat(scrape, { intervalMillis, firstAt: now + phase * intervalMillis, onMissed });
    function stop(): void {
      stopRepeating();
      onScraped();
    }
    const member: Member = { id, plan, target, activeAt: now, missed: 0, hasScraped, stop };
    return member;
  }

  function sync(plans: readonly Plan[]): void {
    const wanted = byId(plans);
    const order = [...wanted.keys()];
    const stopped = new Map<string, Target[]>();
    for (const [id, member] of members) {
      member.plan = wanted.get(id) ?? member.plan;
      if (wanted.delete(id)) continue;
      members.delete(id);
      member.stop();
      member.target.close();
      const key = requestOf(member.plan);
      stopped.set(key, [...(stopped.get(key) ?? []), member.target]);
    }
    const groups = Math.ceil(wanted.size / GROUP_SIZE);
    const now = performance.now();
    for (const [index, [id, plan]] of [...wanted].entries()) {
      members.set(id, start(id, plan, now, Math.floor(index / GROUP_SIZE) / groups, stopped));
    }
    groupSiblings(order.map((id) => members.get(id) as Member));
  }

  function groupSiblings(ordered: readonly Member[]): void {
    const byInstance = new Map<string, Member[]>();
    for (const member of ordered) {
      if (!byInstance.get(member.plan.instance)?.push(member)) byInstance.set(member.plan.instance, [member]);
    }
    for (const instance of allSiblings.keys()) if (!byInstance.has(instance)) allSiblings.delete(instance);
    for (const [instance, group] of byInstance) {
      if (group.length === 1 && !allSiblings.has(instance)) continue;
      const siblings = Object.assign(allSiblings.get(instance) ?? {}, { members: group });
      allSiblings.set(instance, siblings);
      for (const member of group) member.siblings = siblings;
    }
  }

  return { members, sync };
}
