// Scrapes one target. Timing, expvar.up and the logging of state changes are here, so that monitors need not implement
// them.
import { createMonitor, type Fetcher, History, httpFetcher } from '../../monitors/expvar/index.ts';
import { type ApplyFilters, filtersOf, targetDimensions } from '../filters/shape.ts';
import type { Log } from '../log.ts';
import { type MonitorLayout, type MonitorReading, type Note, Samples, type Scrape, type Source } from '../model.ts';
import { causeOf } from '../text/errors.ts';
import { ruleText, targetText } from '../text/labels.ts';
import type { CounterChanges } from './counter.ts';
import { continuityOf, FallDetector } from './falls.ts';
import { withHealth } from './health.ts';
import { type Plan } from './plan.ts';
import { SeriesTable } from './series-table.ts';

export interface TargetStatus {
  state: 'up' | 'down' | 'pending';
  /** Kept after the target recovers. */
  lastError?: string;
  durationSeconds: number;
  samples: number;
  /** How often the process has restarted since the agent first scraped it. */
  restarts: number;
  /** The rules that matched nothing in the latest good scrape. */
  unmatched?: readonly string[];
}

/** The state that a target passes to its replacement after a reload. */
export interface TargetState {
  service: string | undefined;
  /**
   * The latest good scrape, or the latest scrape if none has succeeded. Its series take precedence over the same series
   * from monitors that come later in the config.
   */
  precedenceScrape?: Scrape;
  readonly table: SeriesTable;
  readonly history: History;
  readonly falls: FallDetector;
}

export interface Target {
  readonly url: string;
  /** Never rejects: a failure is a scrape with expvar.up 0. */
  scrape(): Promise<Scrape>;
  latest(): Scrape | undefined;
  /** Returns the layout of the latest good scrape. */
  layout(): MonitorLayout | undefined;
  readonly status: Readonly<TargetStatus>;
  readonly state: TargetState;
  close(): void;
}

const MAX_NOTES = 100;
const MAX_NOTES_ABOUT_VALUES = 25;

function identityOf(plan: Plan, service?: string): { source: Source; applyFilters: ApplyFilters; noSamples: Samples } {
  const source = {
    instance: plan.instance,
    service: plan.monitor.serviceName ?? service,
    host: plan.hostname,
    intervalMillis: plan.monitor.intervalSeconds * 1000,
    attributes: plan.attributes,
    dimensions: targetDimensions(plan, service),
  };
  return { source, applyFilters: filtersOf(plan).forService(service), noSamples: Samples.of([]) };
}

export function createTarget(
  plan: Plan,
  log: Log,
  fetcher: Fetcher = httpFetcher(plan.monitor),
  state: TargetState = {
    service: undefined,
    table: new SeriesTable(),
    history: new History(),
    falls: new FallDetector(),
  },
): Target {
  const monitor = createMonitor(plan.monitor, fetcher, filtersOf(plan), state.history);
  const subject = targetText(monitor.url, plan.monitor.name);
  const status: TargetStatus = { state: 'pending', lastError: undefined, durationSeconds: 0, samples: 0, restarts: 0 };
  const loggedNotes = new Set<string>();
  let identity = identityOf(plan, state.service);
  let latest: Scrape | undefined;
  let layout: MonitorLayout | undefined;
  let closed = false;

  function logNote({ key, message, isAboutValue }: Note): void {
    const limit = isAboutValue ? MAX_NOTES_ABOUT_VALUES : MAX_NOTES;
    if (loggedNotes.has(key) || loggedNotes.size >= limit) return;
    loggedNotes.add(key);
    log.warn(subject, message);
    if (loggedNotes.size === limit) log.warn(subject, `has had ${limit} warnings, and further ones may not be logged`);
  }

  function noteSuccess({ restarted, unmatched, notes, service }: MonitorReading): void {
    if (status.state === 'down') log.info(subject, 'is up');
    if (restarted) log.info(subject, 'restarted');
    notes.forEach(logNote);
    status.state = 'up';
    status.restarts += Number(restarted);
    status.unmatched = unmatched.length > 0 ? unmatched : undefined;
    if (service !== state.service) identity = identityOf(plan, service);
    state.service = service;
  }

  function noteFalls(reading: MonitorReading, movement: CounterChanges): void {
    if (reading.restarted) state.falls.noteRestart();
    if (movement.falls.length === 0) return;
    const continuity = continuityOf(movement, reading.showsRestarts, latest?.failed === true);
    if (!continuity) return;
    for (const rule of state.falls.record(movement, continuity, reading.layout.coverage.rules)) {
      log.warn(subject, `${ruleText(rule)} may have the wrong type: ${state.falls.advice?.get(rule.id)}`);
    }
  }

  function noteFailure(failure: unknown): void {
    const cause = causeOf(failure);
    const hasChanged = status.state !== 'down' || status.lastError !== cause;
    if (!closed) log[hasChanged ? 'error' : 'debug'](subject, `is down: ${cause}`);
    status.state = 'down';
    status.lastError = cause;
  }

  async function scrape(): Promise<Scrape> {
    const time = Date.now();
    const began = performance.now();
    const reading = await monitor.read().catch(noteFailure);
    if (reading) noteSuccess(reading);
    const { samples = identity.noSamples, previousTime, movement } = reading ? state.table.update(reading, time) : {};
    if (reading && movement) noteFalls(reading, movement);
    layout = reading?.layout ?? layout;

    status.durationSeconds = Math.round((performance.now() - began) * 1000) / 1e6;
    status.samples = samples.length;
    const gauges = [reading ? 1 : 0, status.durationSeconds, status.samples];
    const { source, applyFilters } = identity;
    latest = { source, time, previousTime, samples: withHealth(samples, applyFilters, gauges), failed: !reading };
    if (reading || (state.precedenceScrape?.failed ?? true)) state.precedenceScrape = latest;
    return latest;
  }

  return {
    url: monitor.url,
    scrape,
    latest: () => latest,
    layout: () => layout,
    status,
    state,
    close() {
      closed = true;
      monitor.close();
    },
  };
}
