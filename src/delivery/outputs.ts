// The exporters that are running.
import { randomBytes } from 'node:crypto';
import type { ExporterStatus, PullExporter, PushExporter } from '../exporters/exporter.ts';
import { type ExporterOptions, kindOf } from '../exporters/list.ts';
import { nameOf } from '../exporters/options.ts';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import type { System } from '../system.ts';
import { createDelivery, type Delivery } from './delivery.ts';
import type { ExporterReport } from './report.ts';

/** The names of the exporters that a scrape goes to. Without any, it goes to all. */
type Routes = readonly string[] | undefined;

export interface Routed {
  readonly scrape: Scrape;
  readonly routes?: Routes;
}

export interface Outputs {
  /** Opens what is new, and flushes and closes what is gone. If anything fails to open, nothing changes. */
  sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void>;
  deliver(routed: Routed): void;
  reports(): ExporterReport[];
  /** Resolves when all that is gone has closed. */
  closed(): Promise<unknown>;
}

interface Output {
  readonly options: ExporterOptions;
  readonly running: { status(): ExporterStatus; close(flushMillis: number): Promise<void> };
  /** Absent when the exporter is pulled. */
  readonly delivery?: Delivery;
}

const reaches = (routes: Routes, name: string): boolean => !routes || routes.includes(name);

/** `latest` gives what a pulled exporter serves. */
export function createOutputs(system: System, log: Log, latest: () => Routed[]): Outputs {
  const owner = randomBytes(6).toString('hex');
  let outputs = new Map<string, Output>();
  let closing: Promise<unknown> = Promise.resolve();

  function openExporter(options: ExporterOptions, isAlone = false): Promise<PushExporter | PullExporter> {
    const scrapes = (): Scrape[] =>
      latest().flatMap(({ scrape, routes }) => (reaches(routes, nameOf(options)) ? scrape : []));
    return kindOf(options.type).open(options, { system, log, latest: scrapes, isAlone });
  }

  async function open(options: ExporterOptions, isAlone: boolean): Promise<Output> {
    const name = nameOf(options);
    const opened = await openExporter(options, isAlone);
    if (!('queue' in options)) return { options, running: opened as PullExporter };
    const exporter = opened as PushExporter;
    const { directory } = options.queue;
    // An exporter that was just removed may still be using the folder.
    if (directory) await closing;
    const store = directory
      ? await (await import('./disk/store.ts')).openStore(directory, name, owner, log)
      : undefined;
    const delivery = createDelivery(name, exporter, options.queue, log, store);
    return { options, running: delivery, delivery };
  }

  function keepsQueue({ options }: Output, next: ExporterOptions): next is Extract<ExporterOptions, { queue: object }> {
    return 'queue' in options && 'queue' in next && options.queue.directory === next.queue.directory;
  }

  async function sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void> {
    const next = new Map<string, Output>();
    const replacements: (() => void)[] = [];
    function retire(all: Map<string, Output>, kept: Map<string, Output>): void {
      const gone = [...all].filter(([name, { running }]) => kept.get(name)?.running !== running);
      closing = Promise.all([closing, ...gone.map(([, { running }]) => running.close(flushMillis))]);
    }

    try {
      for (const options of exporters) {
        const name = nameOf(options);
        const old = outputs.get(name);
        if (old && JSON.stringify(old.options) === JSON.stringify(options)) {
          next.set(name, old);
        } else if (old && keepsQueue(old, options)) {
          const exporter = (await openExporter(options)) as PushExporter;
          replacements.push(() => old.delivery?.replace(exporter, options.queue));
          next.set(name, { ...old, options });
        } else {
          next.set(name, await open(options, exporters.length === 1 && outputs.size === 0));
        }
      }
    } catch (error) {
      retire(next, outputs);
      throw error;
    }
    for (const replace of replacements) replace();
    retire(outputs, next);
    outputs = next;
  }

  return {
    sync,
    deliver({ scrape, routes }) {
      for (const [name, { delivery }] of outputs) if (reaches(routes, name)) delivery?.accept(scrape);
    },
    reports: () =>
      Array.from(outputs, ([name, { options, running }]) => ({ name, type: options.type, ...running.status() })),
    closed: () => closing,
  };
}
