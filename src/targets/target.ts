// One thing to scrape. Timing, expvar.up and the logging of its state live here, once for every monitor.
import { createMonitor, type Fetcher, type History, httpFetcher } from '../../monitors/expvar/index.ts';
import { filtersOf } from '../filters/shape.ts';
import type { Log } from '../log.ts';
import {
  type Metric,
  NO_DIMENSIONS,
  type Note,
  type Reading,
  Samples,
  type Scrape,
  type Series,
  type Source,
} from '../model.ts';
import { causeOf } from '../text/errors.ts';
import { ColumnSamples } from './columns.ts';
import type { Plan } from './plan.ts';
import { SeriesTable } from './series-table.ts';

export interface TargetStatus {
  state: 'up' | 'down' | 'pending';
  /** Kept after the target recovers. */
  lastError?: string;
  durationSeconds: number;
  samples: number;
  /** Of the process, since the agent first scraped it. */
  restarts: number;
  /** The rules that found nothing, when it was last up. */
  unmatched?: readonly string[];
}

export interface Legacy {
  readonly service: string | undefined;
  readonly table: SeriesTable;
  readonly history: History;
}

export interface Target {
  readonly url: string;
  /** Never rejects: a failure is a scrape with expvar.up 0. */
  scrape(): Promise<Scrape>;
  /** The latest scrape, made again from what is remembered of it. */
  latest(): Scrape | undefined;
  readonly status: Readonly<TargetStatus>;
  /** What a target that takes this one's place after a reload goes on from. */
  legacy(): Legacy;
  close(): void;
}

const own = (metric: Metric): Series => ({ metric, dimensions: NO_DIMENSIONS });
const UP = own({ name: 'expvar.up', type: 'gauge', integer: true, description: '1 when the scrape succeeded, else 0' });
const DURATION = own({ name: 'expvar.scrape.duration', type: 'gauge', unit: 's', description: 'Time the scrape took' });
const SAMPLES = own({
  name: 'expvar.scrape.samples',
  type: 'gauge',
  unit: '{sample}',
  integer: true,
  description: 'Samples the scrape gave, after filters',
});
export const TARGET_METRICS = [UP, DURATION, SAMPLES].map(({ metric }) => metric);
export const RESERVED_NAMES = TARGET_METRICS.map(({ name }) => name);

// Keys made of data could otherwise give notes without end.
const MAX_NOTES = 100;

export function createTarget(
  plan: Plan,
  log: Log,
  fetcher: Fetcher = httpFetcher(plan.monitor),
  earlier?: Legacy,
): Target {
  const history = earlier?.history ?? {};
  const filters = filtersOf(plan);
  const monitor = createMonitor(plan.monitor, fetcher, filters, history);
  const told = new Set<string>();
  let known = describe(earlier?.service, earlier?.table);
  const status: TargetStatus = { state: 'pending', lastError: undefined, durationSeconds: 0, samples: 0, restarts: 0 };
  let scrapedAt: number | undefined;
  let closed = false;

  function tell({ key, message }: Note): void {
    if (told.has(key) || told.size >= MAX_NOTES) return;
    told.add(key);
    log.warn(monitor.url, message);
  }

  function reportClash(name: string): void {
    const message = `two values share the series of "${name}", and the first is kept. Give each its own name or a dimension`;
    tell({ key: `clash ${name}`, message });
  }

  /** The application's name is on every series, so a new name starts them all afresh. */
  function describe(
    service: string | undefined,
    table?: SeriesTable,
  ): { service?: string; source: Source; theirs: SeriesTable; ours: SeriesTable } {
    const shape = filters.shapeFor(service);
    return {
      service,
      source: {
        instance: plan.instance,
        service: plan.monitor.serviceName ?? service,
        host: plan.hostname,
        intervalMillis: plan.monitor.intervalSeconds * 1000,
        attributes: plan.attributes,
        dimensions: shape.common,
      },
      theirs: new SeriesTable(shape, RESERVED_NAMES, reportClash, table),
      ours: new SeriesTable(shape, [], reportClash),
    };
  }

  function take(reading: Reading, time: number): void {
    if (status.state === 'down') log.info(monitor.url, 'is up');
    if (reading.restarted) log.info(monitor.url, 'restarted');
    status.restarts += Number(reading.restarted);
    status.unmatched = reading.unmatched.length > 0 ? reading.unmatched : undefined;
    reading.notes.forEach(tell);
    status.state = 'up';
    if (reading.service !== known.service) known = describe(reading.service);
    known.theirs.update(reading.samples, time, reading.restarted);
  }

  /** Whether it is up. */
  async function read(time: number): Promise<boolean> {
    try {
      await monitor.read((reading) => take(reading, time));
      return true;
    } catch (failure) {
      const cause = causeOf(failure);
      const isNews = status.state !== 'down' || status.lastError !== cause;
      if (!closed) log[isNews ? 'error' : 'debug'](monitor.url, `is down: ${cause}`);
      status.state = 'down';
      status.lastError = cause;
      return false;
    }
  }

  async function scrape(): Promise<Scrape> {
    const time = Date.now();
    const began = performance.now();
    const isUp = await read(time);

    status.durationSeconds = Math.round((performance.now() - began) * 1000) / 1e6;
    status.samples = isUp ? known.theirs.columns().size : 0;
    const health = [
      { series: UP, value: Number(isUp) },
      { series: DURATION, value: status.durationSeconds },
      { series: SAMPLES, value: status.samples },
    ];
    known.ours.update(health, time, false);
    scrapedAt = time;
    return scrapeAt(time);
  }

  function scrapeAt(time: number): Scrape {
    const failed = status.state === 'down';
    const tables = failed ? [known.ours] : [known.theirs, known.ours];
    return {
      source: known.source,
      time,
      samples: Samples.of([...new ColumnSamples(...tables.map((table) => table.columns()))]),
      failed,
    };
  }

  return {
    url: monitor.url,
    scrape,
    latest: () => (scrapedAt === undefined ? undefined : scrapeAt(scrapedAt)),
    status,
    legacy: () => ({ service: known.service, table: known.theirs, history }),
    close() {
      closed = true;
      monitor.close();
    },
  };
}
