// Starts, schedules and stops the targets. The fleet is the set of running targets, and a member is one of them.
import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { httpFetcher, ScratchPool } from '../../monitors/expvar/index.ts';
import { groupBy } from '../collections/group-by.ts';
import { dimensionsKey } from '../model/identity.ts';
import type { Log } from '../runtime/log.ts';
import { memo } from '../collections/memo.ts';
import type { Outgoing, Scrape } from '../model/index.ts';
import type { Clock } from './clock.ts';
import type { Plan } from './plan.ts';
import { repeat } from './repeat.ts';
import { Merger } from './siblings.ts';
import { type Inheritance, inherit, type Running } from './succession.ts';
import { createTarget, type Target } from './target.ts';

export interface Member extends Running {
  plan: Plan;
  /** When the member started or last finished a scrape, as a time from performance.now(). */
  activeAt: number;
  missed: number;
  /** Returns the name of a metric that is not sent, because an earlier monitor of the instance gives the same series. */
  readonly displaced: () => string | undefined;
  /** Resolves once the target has finished a scrape, or has stopped. */
  readonly hasScraped: Promise<void>;
  /** Resolves once the target's next scrape has been delivered, or the target has stopped. */
  readonly nextDelivery: () => Promise<void>;
  /** Resolves once any scrape in progress has been delivered. */
  readonly stop: () => Promise<void>;
}

/** The members that share an instance, in the order of the config. */
interface Siblings {
  members: readonly Member[];
  /** By exporter. Set once the instance has had several members. */
  mergers?: Map<string, Merger>;
}

export type FetcherFor = typeof httpFetcher;

export interface Fleet {
  members(): readonly Member[];
  /** The latest scrape of each target. */
  latest(): Outgoing[];
  /** Starts new plans and stops removed plans. The other targets keep running. */
  sync(plans: readonly Plan[]): void;
  /** Stops all targets. Their series do not end, because the next agent goes on with them. */
  stop(): void;
}

// Targets start in groups spread over the interval. A group shares one wake-up, which costs more than a scrape.
const GROUP_SIZE = 25;

/** Returns a function whose promises resolve in order, with a turn of the event loop after each group. */
function createPacer(): () => Promise<void> {
  let last = Promise.resolve();
  let calls = 0;
  return () => {
    if (calls++ % GROUP_SIZE === 0) last = last.then(() => nextTurn());
    return last;
  };
}

/** A member keeps running for as long as a plan has its key. */
const keyOf = memo((plan: Plan) => hash('sha256', JSON.stringify({ ...plan, exporterNames: undefined }), 'base64'));

const haveSameDimensions = (a: Member, b: Member): boolean =>
  dimensionsKey(a.plan.monitor.extraDimensions) === dimensionsKey(b.plan.monitor.extraDimensions);

/** Monitors that differ only in their exporters become one target, which sends to all of those exporters. */
function withoutRepeats(plans: readonly Plan[]): Plan[] {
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
  let members: readonly Member[] = [];
  let isFleetStopped = false;
  const instances = new Map<string, Siblings>();
  // When CPU is short, many groups are overdue at once. If they all started together, they would outrun the exporters
  // and fill the queues.
  const pace = createPacer();
  const scratchPool = new ScratchPool();

  function outgoing(scrape: Scrape, own: Member, { members, mergers }: Siblings): Outgoing {
    return (exporter) => {
      const sendsToIt = ({ plan }: Member): boolean => plan.exporterNames?.includes(exporter) ?? true;
      if (!sendsToIt(own)) return undefined;
      if (!mergers) return scrape;
      if (!mergers.has(exporter)) mergers.set(exporter, new Merger(exporter, log));
      return mergers.get(exporter)?.apply(
        scrape,
        own.target,
        members.filter(sendsToIt).map(({ target }) => target),
      );
    };
  }

  function start({ id, plan, state, predecessor }: Inheritance, siblings: Siblings, firstAt: number): Member {
    const target = createTarget(plan, log, {
      id,
      fetcher: fetcherFor(plan.monitor),
      scratchPool,
      state,
      clock,
      predecessor: predecessor?.target,
    });
    let onScraped = (): void => {};
    const hasScraped = new Promise<void>((resolve) => (onScraped = resolve));
    let isStopped = false;
    const waiting: (() => void)[] = [];
    const nextDelivery = (): Promise<void> => new Promise((resolve) => waiting.push(resolve));

    async function scrape(): Promise<void> {
      // Until the earlier monitors have scraped, it is unknown which series are theirs.
      for (const other of siblings.members) {
        if (other === member) break;
        await other.hasScraped;
      }
      await pace();
      const scraped = await target.scrape();
      onScraped();
      // Colliding names must always get the same `_2`, which needs the metrics of every monitor of the address.
      for (const other of siblings.members)
        if (other !== member && other.target.state === state) await other.hasScraped;
      member.activeAt = performance.now();
      // A reload cancels a request. If the answer had already been counted, it must still be sent.
      if (!isStopped || !scraped.failed) deliver(outgoing(scraped, member, siblings), target);
      while (waiting.length > 0) waiting.pop()?.();
    }

    function onMissed(runs: number): void {
      member.missed += runs;
      // Monitors of an address that does not answer wait for each other's timeouts.
      if (target.status.state !== 'down')
        log.warn('scheduler', 'fell behind and missed scrapes. Give the agent more CPU or a longer interval');
    }

    let scraping = Promise.resolve();
    const schedule = { intervalMillis: plan.monitor.intervalSeconds * 1000, firstAt, onMissed };
    const stopRepeating = repeat(() => (scraping = scrape()), schedule);
    function stop(): Promise<void> {
      isStopped = true;
      stopRepeating();
      onScraped();
      target.close();
      while (waiting.length > 0) waiting.pop()?.();
      return scraping;
    }
    const displaced = (): string | undefined =>
      Array.from(siblings.mergers?.values() ?? [], (merger) => merger.displaced.get(target)).find(Boolean);
    const member: Member = {
      plan,
      target,
      activeAt: performance.now(),
      missed: 0,
      displaced,
      hasScraped,
      nextDelivery,
      stop,
    };
    return member;
  }

  /** Gives an instance these plans. Its new members start together, at `phase` of the shortest interval after `now`. */
  function syncInstance(siblings: Siblings, plans: readonly Plan[], now: number, phase: number): void {
    const running = new Map(siblings.members.map((member) => [keyOf(member.plan), member]));
    const kept = plans.flatMap((plan) => {
      const member = running.get(keyOf(plan));
      return member ? Object.assign(member, { plan }) : [];
    });
    const stopped = siblings.members.filter((member) => !kept.includes(member));
    const stopping = stopped.map((member) => member.stop());
    const added = plans.filter((plan) => !running.has(keyOf(plan)));
    const firstAt = now + phase * 1000 * Math.min(...plans.map(({ monitor }) => monitor.intervalSeconds));
    const started = inherit(kept, stopped, added).map((inheritance) => start(inheritance, siblings, firstAt));
    siblings.members = [...kept, ...started].sort((a, b) => plans.indexOf(a.plan) - plans.indexOf(b.plan));
    if (plans.length > 1) siblings.mergers ??= new Map();
    if (stopped.length === 0) return;
    // Other members may go on with the series of a stopped one, so those series end only after their next scrapes.
    const heirs = [...started, ...kept.filter((member) => stopped.some((old) => haveSameDimensions(old, member)))];
    void Promise.all([...stopping, ...heirs.map((heir) => heir.nextDelivery())]).then(() =>
      stopped.forEach(reportGone),
    );
  }

  /** Tells the exporters that a target is gone, unless another has taken over its id. */
  function reportGone({ plan, target }: Member): void {
    const isReplaced = instances.get(plan.instance)?.members.some((member) => member.target.id === target.id);
    // An exporter that gets no scrape of a target ends that target's series.
    if (!isReplaced && !isFleetStopped) deliver(() => undefined, target);
  }

  function sync(given: readonly Plan[]): void {
    const wanted = new Map<string, Plan[]>(Array.from(instances.keys(), (instance) => [instance, []]));
    for (const plans of groupBy(withoutRepeats(given), ({ instance }) => instance))
      wanted.set((plans[0] as Plan).instance, plans);
    const textOf = (plans: readonly Plan[]): string =>
      plans.map((plan) => keyOf(plan) + String(plan.exporterNames)).join();
    const changed = [...wanted].filter(
      ([instance, plans]) => textOf(plans) !== textOf(instances.get(instance)?.members.map(({ plan }) => plan) ?? []),
    );
    const [now, groups] = [performance.now(), Math.ceil(changed.length / GROUP_SIZE)];
    for (const [index, [instance, plans]] of changed.entries()) {
      const siblings = instances.get(instance) ?? { members: [] };
      syncInstance(siblings, plans, now, Math.floor(index / GROUP_SIZE) / groups);
      if (plans.length > 0) instances.set(instance, siblings);
      else instances.delete(instance);
    }
    members = [...instances.values()].flatMap((siblings) => siblings.members);
  }

  function latest(): Outgoing[] {
    return [...instances.values()].flatMap((siblings) =>
      siblings.members.flatMap((member) => {
        const scrape = member.target.latest();
        return scrape ? outgoing(scrape, member, siblings) : [];
      }),
    );
  }

  function stop(): void {
    isFleetStopped = true;
    sync([]);
  }

  return { members: () => members, latest, sync, stop };
}
