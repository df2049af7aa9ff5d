// The exporters that are running.
import { openExporter } from '../exporters/open.ts';
import { type ExporterOptions, nameOf } from '../exporters/options.ts';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import type { ExporterReport } from '../status/report.ts';
import type { System } from '../system.ts';
import { createDelivery, type Delivery } from './delivery.ts';

export interface Outputs {
  /** Opens what is new, and flushes and closes what is gone. If anything fails to open, nothing changes. */
  sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void>;
  deliver(scrape: Scrape): void;
  reports(): ExporterReport[];
  /** Resolves when all that is gone has closed. */
  closed(): Promise<unknown>;
}

interface Output {
  readonly options: ExporterOptions;
  readonly delivery: Delivery;
}

export function createOutputs(system: System, log: Log): Outputs {
  let outputs = new Map<string, Output>();
  let closing: Promise<unknown> = Promise.resolve();

  async function sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void> {
    const next = new Map<string, Output>();
    for (const options of exporters) {
      const name = nameOf(options);
      const running = outputs.get(name);
      if (running && JSON.stringify(running.options) !== JSON.stringify(options)) {
        running.delivery.replace(await openExporter(options, system), options.queue);
      }
      next.set(name, {
        options,
        delivery: running?.delivery ?? createDelivery(name, await openExporter(options, system), options.queue, log),
      });
    }
    const gone = [...outputs].filter(([name]) => !next.has(name));
    closing = Promise.all([closing, ...gone.map(([, { delivery }]) => delivery.close(flushMillis))]);
    outputs = next;
  }

  return {
    sync,
    deliver: (scrape) => outputs.forEach(({ delivery }) => delivery.accept(scrape)),
    reports: () =>
      Array.from(outputs, ([name, { options, delivery }]) => ({ name, type: options.type, ...delivery.status() })),
    closed: () => closing,
  };
}
