// One push exporter with its queue, from its opening to its close.

import type { ExporterStatus, PushExporter } from '../exporters/exporter.ts';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import { createBatcher } from './batcher.ts';
import type { Store } from './disk/store.ts';
import { Statistics } from './statistics.ts';
import { Queue } from './queue.ts';
import { type Destination, Sender } from './sender.ts';

export interface Setup extends Destination {
  readonly name: string;
  readonly maxMegabytes: number;
}

export interface Delivery {
  accept(scrape: Scrape): void;
  /** Sends the backlog, and all that follows, through another exporter. */
  replace(setup: Setup): void;
  /** Moves the backlog too. Resolves once it is there. */
  keepIn(store: Store | undefined): Promise<unknown>;
  status(): ExporterStatus;
  /** Sends what it can within the time, and reports what is left. */
  close(deadlineMillis: number): Promise<void>;
}

// For a request that is in flight when its exporter is replaced. Cut off, it might arrive and still be sent again.
const GRACE_MILLIS = 2000;

export function createDelivery(first: Setup, log: Log): Delivery {
  const statistics = new Statistics(`exporter ${first.name}`, log);
  const queue = new Queue(first.maxMegabytes * 2 ** 20, (points, cause) => statistics.dropped(points, cause));
  const sender = new Sender(queue, statistics);
  const batcher = createBatcher((scrapes) => {
    queue.add(scrapes);
    sender.wake();
  });
  const replaced = new Map<PushExporter, NodeJS.Timeout>();
  let { exporter } = first;
  let closing = false;

  const savedPoints = (): number => [...queue.saved.values()].reduce((sum, points) => sum + points, 0);

  function retire(old: PushExporter): void {
    clearTimeout(replaced.get(old));
    replaced.delete(old);
    old.close();
  }

  /** What is safe on disk is not worth holding up the exit for, once the back end has failed. */
  async function isFlushed(): Promise<boolean> {
    if (sender.isFailing) await queue.settled();
    return queue.points === 0 || (sender.isFailing && savedPoints() === queue.points);
  }

  async function close(deadlineMillis: number): Promise<void> {
    closing = true;
    batcher.seal();
    let deadline: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      deadline = setTimeout(resolve, deadlineMillis);
      sender.onIdle = () => void isFlushed().then((flushed) => flushed && resolve());
      sender.retryNow();
    });
    clearTimeout(deadline);
    await new Promise<void>((resolve) => {
      sender.onIdle = resolve;
      sender.use(undefined);
      [exporter, ...replaced.keys()].forEach(retire);
    });
    await queue.close();

    for (const [folder, points] of queue.saved) {
      log.warn(statistics.subject, `${points} points were not delivered, and wait in ${folder} for the next start`);
    }
    const lost = queue.points - savedPoints();
    if (lost > 0) log.error(statistics.subject, `${lost} points were not delivered, and are lost`);
  }

  sender.use(first);
  return {
    accept(scrape) {
      if (scrape.samples.length > 0 && !closing) batcher.add(scrape);
    },
    replace(setup) {
      replaced.set(exporter, setTimeout(retire, GRACE_MILLIS, exporter));
      ({ exporter } = setup);
      statistics.subject = `exporter ${setup.name}`;
      queue.maxBytes = setup.maxMegabytes * 2 ** 20;
      sender.use(setup);
    },
    keepIn(store) {
      const before = queue.points;
      queue.keepIn(store);
      if (queue.points > before)
        log.info(
          statistics.subject,
          `${queue.points - before} points were left in ${store?.folder}, and are sent first`,
        );
      sender.wake();
      return queue.settled();
    },
    status: () => statistics.status(queue.points + batcher.points(), queue.bytes, queue.oldestMillis),
    close,
  };
}
