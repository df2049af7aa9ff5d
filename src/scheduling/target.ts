// One thing to scrape. Timing, expvar.up and the logging of its state live here, once for every monitor.
import { createMonitor, type Fetcher, httpFetcher } from '../../monitors/expvar/monitor.ts';
import { causeOf } from '../errors.ts';
import { createShape } from '../filters/shape.ts';
import type { Log } from '../log.ts';
import type { Metric, Note, Reading, Scrape, Series, Source } from '../model.ts';
import type { Plan } from './plan.ts';
import { createSeriesTable, type SeriesTable } from './series.ts';

export interface Target {
  readonly url: string;
  /** Never rejects: a failure is a scrape with expvar.up 0. */
  scrape(): Promise<Scrape>;
  /** Why the latest scrape failed, if it did. */
  readonly error: string | undefined;
  close(): void;
}

const own = (metric: Metric): Series => ({ metric, dimensions: {} });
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
const RESERVED = TARGET_METRICS.map(({ name }) => name);

// Keys made of data could otherwise give notes without end.
const MAX_NOTES = 100;

export function createTarget(plan: Plan, log: Log, fetcher: Fetcher = httpFetcher(plan.monitor)): Target {
  const monitor = createMonitor(plan.monitor, fetcher, () => false);
  const told = new Set<string>();
  let known = describe(undefined);
  let error: string | undefined;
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
  function describe(service: string | undefined): { source: Source; theirs: SeriesTable; ours: SeriesTable } {
    const shape = createShape(plan, service);
    return {
      source: { instance: plan.instance, service },
      theirs: createSeriesTable(shape, RESERVED, reportClash),
      ours: createSeriesTable(shape, [], reportClash),
    };
  }

  async function read(): Promise<Reading | undefined> {
    try {
      const reading = await monitor.read();
      if (error !== undefined) log.info(monitor.url, 'is up');
      if (reading.restarted) log.info(monitor.url, 'restarted');
      reading.notes.forEach(tell);
      error = undefined;
      return reading;
    } catch (failure) {
      const cause = causeOf(failure);
      if (!closed) log[cause === error ? 'debug' : 'error'](monitor.url, `is down: ${cause}`);
      error = cause;
    }
  }

  async function scrape(): Promise<Scrape> {
    const time = Date.now();
    const began = performance.now();
    const reading = await read();
    if (reading && reading.service !== known.source.service) known = describe(reading.service);
    const samples = reading ? known.theirs.update(reading.samples, time, reading.restarted) : [];
    const health = [
      { series: UP, value: reading ? 1 : 0 },
      { series: DURATION, value: Math.round((performance.now() - began) * 1000) / 1e6 },
      { series: SAMPLES, value: samples.length },
    ];
    samples.push(...known.ours.update(health, time, false));
    return { source: known.source, time, samples };
  }

  return {
    url: monitor.url,
    scrape,
    get error() {
      return error;
    },
    close() {
      closed = true;
      monitor.close();
    },
  };
}
