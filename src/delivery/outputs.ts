// Manages the running exporters. An output is an exporter together with its queue, if it has one.
import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { ExporterStatus, PullExporter, PushExporter } from '../exporters/exporter.ts';
import type { ExporterContext } from '../exporters/kind.ts';
import { type ExporterOptions, kindOf } from '../exporters/list.ts';
import { nameOf } from '../exporters/options.ts';
import type { Log } from '../runtime/log.ts';
import type { Outgoing, Scrape } from '../model/index.ts';
import type { System } from '../runtime/system.ts';
import { createDelivery, type Delivery, type DeliverySettings } from './delivery.ts';
import type { Store } from './disk/store.ts';
import type { ExporterReport } from './report.ts';

export interface Outputs {
  /** Opens new exporters, and flushes and closes removed exporters. If any exporter fails to open, nothing changes. */
  sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void>;
  /** `target` is the id of the target. If it gives an exporter no scrape, its series there end. */
  deliver(target: string, outgoing: Outgoing): void;
  reports(): ExporterReport[];
  /** Resolves when all removed exporters have closed. */
  closed(): Promise<unknown>;
}

interface Output {
  readonly options: ExporterOptions;
  readonly running: { status(): ExporterStatus; close(flushMillis: number): Promise<void> };
  /** Undefined for a pull exporter. */
  readonly delivery?: Delivery;
  readonly store?: Store;
  readonly kept: ExporterContext['kept'];
}

/** The scrapes that outputs request from the agent. */
export interface ScrapeSources {
  /** Returns the scrapes that a pull exporter serves. */
  latest(): Outgoing[];
  /** Makes a scrape of one point, which tests whether an exporter's back end accepts any data. */
  probe(exporter: string): Scrape;
}

/** An output that is open but not yet started, because another output may still fail to open. */
interface PreparedOutput {
  readonly start: () => Output;
  readonly abandon?: () => Promise<void>;
}

type PushOptions = Extract<ExporterOptions, { queue: object }>;

const DEFAULT_CONCURRENCY = 8;

const directoryOf = (options: ExporterOptions): string | undefined =>
  'queue' in options && options.queue.directory ? resolve(options.queue.directory) : undefined;
/** Returns a key that stays the same when an exporter is renamed. */
const backEndOf = (options: ExporterOptions): string =>
  JSON.stringify({ ...options, name: undefined, queue: undefined });

function reportOf({ options, running, store }: Output): ExporterReport {
  const directory = directoryOf(options);
  const queueError = store ? store.writeError() : directory && `could not open ${directory}`;
  return { name: nameOf(options), type: options.type, ...running.status(), ...(queueError && { queueError }) };
}

export function createOutputs(system: System, log: Log, sources: ScrapeSources): Outputs {
  // Marks this agent's locks on the folders of disk queues.
  const owner = randomBytes(6).toString('hex');
  let outputs = new Map<string, Output>();
  let closing: Promise<unknown> = Promise.resolve();
  let moving: Promise<unknown> = Promise.resolve();

  function openExporter(
    options: ExporterOptions,
    kept: ExporterContext['kept'],
    isAlone = false,
  ): Promise<PushExporter | PullExporter> {
    const latest = (): Scrape[] => sources.latest().flatMap((outgoing) => outgoing(nameOf(options)) ?? []);
    return kindOf(options.type).open(options, { system, log, latest, isAlone, kept });
  }

  /** The new output takes over the backlog of `old`. */
  async function preparePush(options: PushOptions, old: Output | undefined): Promise<PreparedOutput> {
    const [name, directory, kept] = [nameOf(options), directoryOf(options), old?.kept ?? {}];
    const keepsStore =
      old?.store !== undefined && nameOf(old.options) === name && directoryOf(old.options) === directory;
    let store = keepsStore ? old.store : undefined;
    if (directory && !keepsStore) {
      // An exporter that was just removed or renamed may still be using the folder.
      await Promise.all([closing, moving]);
      store = await (await import('./disk/store.ts')).openStore(directory, name, owner, log);
    }
    const settings: DeliverySettings = {
      name,
      exporter: (await openExporter(options, kept)) as PushExporter,
      maxMegabytes: options.queue.maxMegabytes,
      isPatient: !('retry' in options) || options.retry !== 'strict',
      concurrency: ('concurrency' in options && options.concurrency) || DEFAULT_CONCURRENCY,
      probe: () => sources.probe(name),
    };
    return {
      start() {
        old?.delivery?.replace(settings);
        const delivery = old?.delivery ?? createDelivery(settings, log);
        if (!keepsStore) moving = Promise.all([moving, delivery.moveTo(store)]);
        return { options, running: delivery, delivery, store, kept };
      },
      async abandon() {
        settings.exporter.close();
        if (!keepsStore) await store?.close();
      },
    };
  }

  async function prepare(
    options: ExporterOptions,
    all: readonly ExporterOptions[],
    reused: Set<Output>,
  ): Promise<PreparedOutput> {
    const wasRenamed = (output: Output): boolean =>
      !reused.has(output) &&
      !all.map(nameOf).includes(nameOf(output.options)) &&
      backEndOf(output.options) === backEndOf(options);
    const old = outputs.get(nameOf(options)) ?? [...outputs.values()].find(wasRenamed);
    if (old) reused.add(old);
    // A directory that could not be opened is tried again.
    const isStoreReady = old?.store !== undefined || directoryOf(options) === undefined;
    if (old && isStoreReady && JSON.stringify(old.options) === JSON.stringify(options)) return { start: () => old };
    if ('queue' in options) return preparePush(options, old);
    const running = (await openExporter(options, {}, all.length === 1 && outputs.size === 0)) as PullExporter;
    return { start: () => ({ options, running, kept: {} }), abandon: () => running.close() };
  }

  /** Waits until backlogs have moved and removed exporters have closed, because they may still use their folders. */
  async function checkForOrphanedBacklogs(directory: string): Promise<void> {
    await Promise.all([moving, closing]);
    const users = [...outputs].flatMap(([name, { options }]) => (directoryOf(options) === directory ? name : []));
    if (users.length > 0) await (await import('./disk/store.ts')).warnOfOrphanedBacklogs(directory, users, log);
  }

  async function sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void> {
    const [prepared, reused]: [PreparedOutput[], Set<Output>] = [[], new Set()];
    try {
      for (const options of exporters) prepared.push(await prepare(options, exporters, reused));
    } catch (error) {
      for (const { abandon } of prepared) await abandon?.();
      throw error;
    }
    const next = prepared.map(({ start }) => start());
    const removed = [...outputs.values()].filter((old) => !next.some(({ running }) => running === old.running));
    closing = Promise.all([closing, ...removed.map(({ running }) => running.close(flushMillis))]);
    outputs = new Map(next.map((output) => [nameOf(output.options), output]));
    for (const directory of new Set(exporters.map(directoryOf)))
      if (directory) void checkForOrphanedBacklogs(directory);
  }

  return {
    sync,
    deliver(target, outgoing) {
      for (const [name, { delivery }] of outputs) delivery?.accept(target, outgoing(name));
    },
    reports: () => Array.from(outputs.values(), reportOf),
    closed: () => closing,
  };
}
