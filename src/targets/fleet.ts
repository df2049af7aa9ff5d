// The targets that are running.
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
  /** When it started or last finished a scrape, on the clock of performance.now(). */
  activeAt: number;
  missed: number;
  /** Present once another member has had its instance. */
  siblings?: Siblings;
  /** Resolves once its target has a claim, or it has stopped. */
  readonly hasClaimed: Promise<void>;
  readonly stop: () => void;
}

/** The members that have one instance, in the order of the config. The object lasts for as long as any of them runs. */
interface Siblings {
  members: Member[];
}

export function earlierSiblings(member: Member): Member[] {
  return member.siblings?.members.slice(0, member.siblings.members.indexOf(member)) ?? [];
}

export interface Fleet {
  readonly members: ReadonlyMap<string, Member>;
  /** Starts the plans that are new and stops those that are gone. The rest run on untouched. */
  sync(plans: readonly Plan[]): void;
}

// Targets start in groups spread over the interval. A group shares one wake-up, which costs more than a scrape.
const GROUP_SIZE = 25;

const idOf = memo((plan: Plan) => hash('sha256', JSON.stringify({ ...plan, exporterNames: undefined })).slice(0, 16));

/** A reload hands a target's state to the new target that makes the same request. Another might get other counts. */
function requestOf({ monitor: { host, port, socketPath, path, headers, username }, instance }: Plan): string {
  return JSON.stringify([instance, host, port, socketPath, path, headers, username]);
}

/** Monitors that differ only in their exporters become one target, which sends to all of those exporters. */
function byId(plans: readonly Plan[]): Map<string, Plan> {
  const merged = new Map<string, Plan>();
  for (const plan of plans) {
    const id = idOf(plan);
    const same = merged.get(id);
    merged.set(
      id,
      same ? { ...plan, exporterNames: plan.exporterNames && same.exporterNames?.concat(plan.exporterNames) } : plan,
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
  // Short of CPU, many groups are overdue at once. Started together, they would outrun the exporters and fill the queues.
  const pace = createPacer(GROUP_SIZE);

  function start(id: string, plan: Plan, now: number, phase: number, gone: Map<string, Target[]>): Member {
    const intervalMillis = plan.monitor.intervalSeconds * 1000;
    const fetcher = fetcherFor(plan.monitor);
    const target = createTarget(plan, log, fetcher, gone.get(requestOf(plan))?.shift()?.state);

    let onClaimed = (): void => {};
    const hasClaimed = target.state.claim ? Promise.resolve() : new Promise<void>((resolve) => (onClaimed = resolve));

    async function scrape(): Promise<void> {
      // Until the earlier monitors have scraped, it is unknown which series are theirs.
      for (const other of earlierSiblings(member)) await other.hasClaimed;
      await pace();
      const scraped = await target.scrape();
      onClaimed();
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
      onClaimed();
    }
    const member: Member = { id, plan, target, activeAt: now, missed: 0, hasClaimed, stop };
    return member;
  }

  function sync(plans: readonly Plan[]): void {
    const wanted = byId(plans);
    const order = [...wanted.keys()];
    const gone = new Map<string, Target[]>();
    for (const [id, member] of members) {
      member.plan = wanted.get(id) ?? member.plan;
      if (wanted.delete(id)) continue;
      members.delete(id);
      member.stop();
      member.target.close();
      const key = requestOf(member.plan);
      gone.set(key, [...(gone.get(key) ?? []), member.target]);
    }
    const groups = Math.ceil(wanted.size / GROUP_SIZE);
    const now = performance.now();
    for (const [index, [id, plan]] of [...wanted].entries()) {
      members.set(id, start(id, plan, now, Math.floor(index / GROUP_SIZE) / groups, gone));
    }
    groupSiblings(order.map((id) => members.get(id) as Member));
  }

  function groupSiblings(ordered: readonly Member[]): void {
    const byInstance = new Map<string, Member[]>();
    for (const member of ordered) {
      if (!byInstance.get(member.plan.instance)?.push(member)) byInstance.set(member.plan.instance, [member]);
    }
    for (const instance of allSiblings.keys()) if (!byInstance.has(instance)) allSiblings.delete(instance);
    for (const [instance, same] of byInstance) {
      if (same.length === 1 && !allSiblings.has(instance)) continue;
      const siblings = Object.assign(allSiblings.get(instance) ?? {}, { members: same });
      allSiblings.set(instance, siblings);
      for (const member of same) member.siblings = siblings;
    }
  }

  return { members, sync };
}
