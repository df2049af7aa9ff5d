// The exporters that are running.
import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { ExporterStatus, PullExporter, PushExporter } from '../exporters/exporter.ts';
import type { Host } from '../exporters/kind.ts';
import { type ExporterOptions, kindOf } from '../exporters/list.ts';
import { nameOf } from '../exporters/options.ts';
import { FamilyNames } from '../exporters/prometheus-names.ts';
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import type { Scrape } from '../model.ts';
import type { System } from '../system.ts';
import { createDelivery, type Delivery, type Setup } from './delivery.ts';
import type { Store } from './disk/store.ts';
import { Deduplicator } from './duplicates.ts';
import type { ExporterReport } from './report.ts';

/** The names of the exporters that a scrape goes to. Undefined means all exporters. */
type ExporterNames = readonly string[] | undefined;

export interface OutgoingScrape {
  readonly scrape: Scrape;
  readonly exporterNames?: ExporterNames;
  /** The same object for all the monitors of an instance, if it has had several. */
  readonly siblings?: object;
  /** The scrapes of those that come earlier in the config. */
  readonly claims?: readonly OutgoingScrape[];
}

export interface Outputs {
  /** Opens what is new, and flushes and closes what is gone. If anything fails to open, nothing changes. */
  sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void>;
  deliver(outgoing: OutgoingScrape): void;
  reports(): ExporterReport[];
  /** Resolves when all that is gone has closed. */
  closed(): Promise<unknown>;
}

interface Output {
  readonly options: ExporterOptions;
  readonly running: { status(): ExporterStatus; close(flushMillis: number): Promise<void> };
  /** Absent when the exporter is pulled. */
  readonly delivery?: Delivery;
  readonly store?: Store;
  readonly kept: Host['kept'];
}

/** What outputs need of the agent. */
export interface Sources {
  /** What a pulled exporter serves. */
  latest(): OutgoingScrape[];
  /** Makes a scrape of one point, which tests whether an exporter's back end accepts any data. */
  probe(exporter: string): Scrape;
}

/** An output that is open but not yet at work, since another may still fail to open. */
interface Prepared {
  readonly start: () => Output;
  readonly abandon?: () => Promise<void>;
}

type PushOptions = Extract<ExporterOptions, { queue: object }>;

const DEFAULT_CONCURRENCY = 8;

const reaches = (exporterNames: ExporterNames, name: string): boolean => !exporterNames || exporterNames.includes(name);
const directoryOf = (options: ExporterOptions): string | undefined =>
  'queue' in options && options.queue.directory ? resolve(options.queue.directory) : undefined;
/** What stays the same when an exporter is renamed. */
const backEndOf = (options: ExporterOptions): string =>
  JSON.stringify({ ...options, name: undefined, queue: undefined });

export function createOutputs(system: System, log: Log, sources: Sources): Outputs {
  const owner = randomBytes(6).toString('hex');
  const deduplicatorsOf = memo<object, Map<string, Deduplicator>>(() => new Map());
  const names = new FamilyNames((message) => log.warn('Prometheus names', message));
  let outputs = new Map<string, Output>();
  let closing: Promise<unknown> = Promise.resolve();
  let moving: Promise<unknown> = Promise.resolve();

  /** What an exporter gets of a scrape. */
  function shareOf(name: string, { scrape, exporterNames, siblings, claims = [] }: OutgoingScrape): Scrape | undefined {
    if (!reaches(exporterNames, name)) return undefined;
    if (!siblings) return scrape;
    const deduplicator = deduplicatorsOf(siblings).get(name) ?? new Deduplicator(name, log);
    deduplicatorsOf(siblings).set(name, deduplicator);
    return deduplicator.apply(
      scrape,
      claims.flatMap((claim) => (reaches(claim.exporterNames, name) ? claim.scrape : [])),
    );
  }

  function openExporter(
    options: ExporterOptions,
    kept: Host['kept'],
    isAlone = false,
  ): Promise<PushExporter | PullExporter> {
    const latest = (): Scrape[] => sources.latest().flatMap((outgoing) => shareOf(nameOf(options), outgoing) ?? []);
    return kindOf(options.type).open(options, { system, log, latest, isAlone, names, kept });
  }

  /** It takes over the backlog of `old`. */
  async function preparePush(options: PushOptions, old: Output | undefined): Promise<Prepared> {
    const [name, directory, kept] = [nameOf(options), directoryOf(options), old?.kept ?? {}];
    const keepsStore =
      old?.store !== undefined && nameOf(old.options) === name && directoryOf(old.options) === directory;
    let store = keepsStore ? old.store : undefined;
    if (directory && !keepsStore) {
      // An exporter that was just removed or renamed may still be using the folder.
      await Promise.all([closing, moving]);
      store = await (await import('./disk/store.ts')).openStore(directory, name, owner, log);
    }
    const setup: Setup = {
      name,
      exporter: (await openExporter(options, kept)) as PushExporter,
      maxMegabytes: options.queue.maxMegabytes,
      isPatient: !('retry' in options) || options.retry !== 'strict',
      concurrency: ('concurrency' in options && options.concurrency) || DEFAULT_CONCURRENCY,
      probe: () => sources.probe(name),
    };
    return {
      start() {
        old?.delivery?.replace(setup);
        const delivery = old?.delivery ?? createDelivery(setup, log);
        if (!keepsStore) moving = Promise.all([moving, delivery.keepIn(store)]);
        return { options, running: delivery, delivery, store, kept };
      },
      async abandon() {
        setup.exporter.close();
        if (!keepsStore) await store?.close();
      },
    };
  }

  async function prepare(
    options: ExporterOptions,
    all: readonly ExporterOptions[],
    claimed: Set<Output>,
  ): Promise<Prepared> {
    const wasRenamed = (output: Output): boolean =>
      !claimed.has(output) &&
      !all.map(nameOf).includes(nameOf(output.options)) &&
      backEndOf(output.options) === backEndOf(options);
    const old = outputs.get(nameOf(options)) ?? [...outputs.values()].find(wasRenamed);
    if (old) claimed.add(old);
    // A directory that could not be opened is tried again.
    const isWhole = old?.store !== undefined || directoryOf(options) === undefined;
    if (old && isWhole && JSON.stringify(old.options) === JSON.stringify(options)) return { start: () => old };
    if ('queue' in options) return preparePush(options, old);
    const running = (await openExporter(options, {}, all.length === 1 && outputs.size === 0)) as PullExporter;
    return { start: () => ({ options, running, kept: {} }), abandon: () => running.close() };
  }

  /** Once backlogs have moved and removed exporters have closed. */
  async function lookForStranded(directory: string): Promise<void> {
    await Promise.all([moving, closing]);
    const users = [...outputs].flatMap(([name, { options }]) => (directoryOf(options) === directory ? name : []));
    if (users.length > 0) await (await import('./disk/store.ts')).warnOfStranded(directory, users, log);
  }

  async function sync(exporters: readonly ExporterOptions[], flushMillis: number): Promise<void> {
    const [prepared, claimed]: [Prepared[], Set<Output>] = [[], new Set()];
    try {
      for (const options of exporters) prepared.push(await prepare(options, exporters, claimed));
    } catch (error) {
      for (const { abandon } of prepared) await abandon?.();
      throw error;
    }
    const next = prepared.map(({ start }) => start());
    const gone = [...outputs.values()].filter((old) => !next.some(({ running }) => running === old.running));
    closing = Promise.all([closing, ...gone.map(({ running }) => running.close(flushMillis))]);
    outputs = new Map(next.map((output) => [nameOf(output.options), output]));
    for (const directory of new Set(exporters.map(directoryOf))) if (directory) void lookForStranded(directory);
  }

  return {
    sync,
    deliver(outgoing) {
      for (const [name, { delivery }] of outputs) {
        const scrape = delivery && shareOf(name, outgoing);
        if (scrape) delivery.accept(scrape);
      }
    },
    reports: () =>
      Array.from(outputs, ([name, { options, running }]) => ({ name, type: options.type, ...running.status() })),
    closed: () => closing,
  };
}
