// Scrapes one target. Timing, expvar.up and the logging of state changes are here, so that monitors need not implement
// them.
import { ExpvarMonitor, type Fetcher, History, httpFetcher, ScratchPool } from '../../monitors/expvar/index.ts';
import { type ApplyFilters, filtersOf, targetDimensions } from '../filters/apply.ts';
import type { Log } from '../runtime/log.ts';
import { type Coverage, type MonitorReading, type Note, Samples, type Scrape, type Source } from '../model/index.ts';
import { causeOf } from '../text/errors.ts';
import { ruleText, targetText } from '../text/labels.ts';
import { type Clock, createClock, MIN_GAP_MILLIS } from './clock.ts';
import type { CounterChanges } from './counter.ts';
import { continuityOf, FallDetector } from './falls.ts';
import { withHealth } from './health.ts';
import { firstOrder, type MetricOrder, nextOrder, NO_METRICS } from './metric-order.ts';
import { type Plan, scopeOf, targetIdOf } from './plan.ts';
import { SeriesTable } from './series-table.ts';

export interface TargetStatus {
  state: 'up' | 'down' | 'pending';
  /** Kept after the target recovers. */
  lastError?: string;
  durationSeconds: number;
  samples: number;
  /** How many samples of the latest scrape a limit cut or could not count. */
  dropped: number;
  /** How often the process has restarted since the agent first scraped it. */
  restarts: number;
  /** The rules that matched nothing in the latest good scrape. */
  unmatched?: readonly string[];
}

/** What the agent remembers about the service at one address. The targets of that address share it, and it outlasts reloads. */
export class ServiceState {
  service: string | undefined;
  readonly table = new SeriesTable();
  readonly history = new History();
  readonly falls = new FallDetector();
  /** The time of the latest scrape, whether it was good or not. */
  time = -Infinity;
  /** Scrapes of one address take turns. Answers that overtook each other would look like a restart. */
  turn: Promise<unknown> = Promise.resolve();
}

interface TargetContext {
  readonly id?: string;
  readonly fetcher?: Fetcher;
  readonly scratchPool?: ScratchPool;
  readonly state?: ServiceState;
  readonly clock?: Clock;
  /** The target that this one replaces at a reload. */
  readonly predecessor?: Target;
}

export interface Target {
  readonly id: string;
  readonly url: string;
  /** Never rejects: a failure is a scrape with expvar.up 0. */
  scrape(): Promise<Scrape>;
  latest(): Scrape | undefined;
  latestGood(): Scrape | undefined;
  /** Returns what the rules found in the latest good scrape. */
  coverage(): Coverage | undefined;
  metricOrder(): MetricOrder;
  readonly status: Readonly<TargetStatus>;
  readonly state: ServiceState;
  close(): void;
}

/** What depends on the name of the service, which is unknown until a scrape succeeds. */
interface Labelling {
  readonly application: string | undefined;
  readonly source: Source;
  readonly applyFilters: ApplyFilters;
  readonly noSamples: Samples;
}

const MAX_NOTES = 100;
const MAX_NOTES_ABOUT_VALUES = 25;

function uncountedNote(count: number): Note {
  const cause = 'A rule has more keys than the agent can remember, or a total is too large for a double';
  return {
    key: 'uncounted',
    message: `may have missed an increase of ${count} values. ${cause}. Narrow the rule's path`,
  };
}

export function createTarget(plan: Plan, log: Log, context: TargetContext = {}): Target {
  const {
    id = targetIdOf(plan),
    fetcher = httpFetcher(plan.monitor),
    scratchPool = new ScratchPool(),
    state = new ServiceState(),
    clock = createClock(log),
    predecessor,
  } = context;
  const filters = filtersOf(plan);
  const monitor = new ExpvarMonitor(plan.monitor, fetcher, scratchPool, filters, {
    history: state.history,
    layout: predecessor?.coverage()?.layout,
    slotsOf: (rule) => state.table.slotsOf(rule, scopeOf(plan)),
  });
  const subject = targetText(fetcher.url, plan.monitor.name);
  const status: TargetStatus = {
    state: 'pending',
    lastError: undefined,
    durationSeconds: 0,
    samples: 0,
    dropped: predecessor?.status.dropped ?? 0,
    restarts: 0,
  };
  const loggedNotes = new Set<string>();
  let labelling = labellingFor(state.service);
  let latest: Scrape | undefined;
  let latestGood: Scrape | undefined;
  let coverage: Coverage | undefined;
  let order = predecessor?.metricOrder() ?? NO_METRICS;
  let closed = false;

  function labellingFor(application: string | undefined): Labelling {
    const source = {
      target: id,
      memory: state.table,
      instance: plan.instance,
      service: plan.monitor.serviceName ?? application,
      host: plan.hostname,
      intervalMillis: plan.monitor.intervalSeconds * 1000,
      attributes: plan.attributes,
      dimensions: targetDimensions(plan, application),
    };
    return { application, source, applyFilters: filters.forService(application), noSamples: Samples.of([]) };
  }

  function logNote({ key, message, isAboutValue }: Note): void {
    const limit = isAboutValue ? MAX_NOTES_ABOUT_VALUES : MAX_NOTES;
    if (loggedNotes.has(key) || loggedNotes.size >= limit) return;
    loggedNotes.add(key);
    log.warn(subject, message);
    if (loggedNotes.size === limit) log.warn(subject, `has had ${limit} warnings, and further ones may not be logged`);
  }

  function recordSuccess({ restarted, layout, review, notes }: MonitorReading, time: number): void {
    if (status.state === 'down') log.info(subject, 'is up');
    if (restarted) log.info(subject, 'restarted');
    notes.forEach(logNote);
    if (review !== coverage?.review) review.notes.forEach(logNote);
    status.state = 'up';
    status.restarts += Number(restarted);
    state.service = layout.service;
    if (layout !== coverage?.layout) {
      order = coverage ? nextOrder(layout.series, order, time) : firstOrder(layout.series, order);
      const unmatched = layout.rules.flatMap(({ isUnmatched, path }) => (isUnmatched ? path : []));
      status.unmatched = unmatched.length > 0 ? unmatched : undefined;
    }
    if (layout !== coverage?.layout || review !== coverage.review) coverage = { layout, review };
  }

  function recordChanges(reading: MonitorReading, changes: CounterChanges): void {
    if (changes.uncounted > 0) logNote(uncountedNote(changes.uncounted));
    if (reading.restarted) state.falls.noteRestart();
    if (changes.falls.length === 0) return;
    const continuity = continuityOf(changes, reading.showsRestarts, latest?.failed === true);
    if (!continuity) return;
    for (const rule of state.falls.record(changes, continuity, reading.layout.rules)) {
      log.warn(subject, `${ruleText(rule)} may have the wrong type: ${state.falls.advice?.get(rule.id)}`);
    }
  }

  function recordFailure(failure: unknown): void {
    const cause = causeOf(failure);
    const hasChanged = status.state !== 'down' || status.lastError !== cause;
    if (!closed) log[hasChanged ? 'error' : 'debug'](subject, `is down: ${cause}`);
    status.state = 'down';
    status.lastError = cause;
  }

  async function scrape(): Promise<Scrape> {
    const time = (state.time = Math.max(clock(), state.time + MIN_GAP_MILLIS));
    const began = performance.now();
    const reading = closed ? undefined : await monitor.read().catch(recordFailure);
    if (reading) recordSuccess(reading, time);
    if (labelling.application !== state.service) labelling = labellingFor(state.service);
    const { source, applyFilters, noSamples } = labelling;
    const counted = reading && state.table.update(reading, scopeOf(plan), time, latestGood?.samples);
    const { samples = noSamples, previousTime } = counted ?? {};
    if (reading && counted) recordChanges(reading, counted.changes);

    status.durationSeconds = Math.round((performance.now() - began) * 1000) / 1e6;
    status.samples = samples.length;
    // These are in the order of TARGET_METRICS.
    const gauges = [reading ? 1 : 0, status.durationSeconds, status.samples];
    const dropped = (reading?.layout.dropped ?? 0) + (counted?.changes.uncounted ?? 0);
    // The gauge is sent while it is above 0, and once more at 0, so that it costs a healthy target nothing.
    if (dropped > 0 || status.dropped > 0) gauges.push(dropped);
    status.dropped = dropped;
    latest = {
      source,
      time,
      previousTime,
      samples: withHealth(samples, applyFilters, gauges),
      metrics: order.metrics,
      failed: !reading,
    };
    if (reading) latestGood = latest;
    return latest;
  }

  return {
    id,
    url: fetcher.url,
    scrape() {
      const scraped = state.turn.then(scrape);
      state.turn = scraped;
      return scraped;
    },
    latest: () => latest,
    latestGood: () => latestGood,
    coverage: () => coverage,
    metricOrder: () => order,
    status,
    state,
    close() {
      closed = true;
      monitor.close();
    },
  };
}
