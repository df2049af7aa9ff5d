// Connects one push exporter to its batcher, queue and sender.

import type { ExporterStatus, PushExporter } from '../exporters/exporter.ts';
import type { Log } from '../runtime/log.ts';
import type { Scrape } from '../model/index.ts';
import { createBatcher } from './batcher.ts';
import type { Store } from './disk/store.ts';
import { Statistics } from './statistics.ts';
import { Queue } from './queue.ts';
import { type Destination, Sender } from './sender.ts';

export interface DeliverySettings extends Destination {
  readonly name: string;
  readonly maxMegabytes: number;
}

export interface Delivery {
  accept(target: string, scrape: Scrape | undefined): void;
  /** Sends the backlog, and all later scrapes, through another exporter. */
  replace(settings: DeliverySettings): void;
  /** Switches the queue to another store, or to memory. Resolves once the backlog has been moved. */
  moveTo(store: Store | undefined): Promise<unknown>;
  status(): ExporterStatus;
  /** Sends as much as possible before the deadline, and logs how many points are left. */
  close(deadlineMillis: number): Promise<void>;
}

// How long a request in flight may continue after its exporter is replaced. A cancelled request might still arrive, and
// would then be sent twice.
const GRACE_MILLIS = 2000;

export function createDelivery(initial: DeliverySettings, log: Log): Delivery {
  const statistics = new Statistics(`exporter ${initial.name}`, log);
  const queue = new Queue(initial.maxMegabytes * 2 ** 20, (points, cause) => statistics.dropped(points, cause));
  const sender = new Sender(queue, statistics);
  const batcher = createBatcher((scrapes) => {
    queue.add(scrapes);
    sender.wake();
  });
  const replaced = new Map<PushExporter, NodeJS.Timeout>();
  let { exporter } = initial;
  let closing = false;

  const savedPoints = (): number => [...queue.saved.values()].reduce((sum, points) => sum + points, 0);

  function closeExporter(old: PushExporter): void {
    clearTimeout(replaced.get(old));
    replaced.delete(old);
    old.close();
  }

  /** Once the back end has failed, points that are saved on disk do not delay the exit. */
  async function isFlushed(): Promise<boolean> {
    if (sender.isFailing) await queue.settled();
    return queue.points === 0 || (sender.isFailing && savedPoints() === queue.points);
  }

  async function close(deadlineMillis: number): Promise<void> {
    closing = true;
    batcher.flush();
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
      [exporter, ...replaced.keys()].forEach(closeExporter);
    });
    await queue.close();

    for (const [folder, points] of queue.saved) {
      log.warn(statistics.subject, `${points} points were not delivered, and wait in ${folder} for the next start`);
    }
    const lost = queue.points - savedPoints();
    if (lost > 0) log.error(statistics.subject, `${lost} points were not delivered, and are lost`);
  }

  sender.use(initial);
  return {
    accept(target, given) {
      const scrapes = exporter.timeline?.advance(target, given) ?? (given ? [given] : []);
      for (const scrape of scrapes) if (scrape.samples.length > 0 && !closing) batcher.add(scrape);
    },
    replace(settings) {
      replaced.set(exporter, setTimeout(closeExporter, GRACE_MILLIS, exporter));
      ({ exporter } = settings);
      statistics.subject = `exporter ${settings.name}`;
      queue.maxBytes = settings.maxMegabytes * 2 ** 20;
      sender.use(settings);
    },
    moveTo(store) {
      const before = queue.points;
      queue.moveTo(store);
      if (queue.points > before)
        log.info(
          statistics.subject,
          `${queue.points - before} points from an earlier run were found in ${store?.folder}, and will be sent first`,
        );
      sender.wake();
      return queue.settled();
    },
    status: () => statistics.status(queue.points + batcher.points(), queue.bytes, queue.oldestMillis),
    close,
  };
}
