// Reports the agent's own metrics as a scrape.
import { type ApplyFilters, filtersOf, targetDimensions } from '../filters/apply.ts';
import { seriesKey } from '../model/identity.ts';
import {
  type Dimensions,
  type Layout,
  type Metric,
  type Reading,
  type Sample,
  Samples,
  type Scrape,
  STANDARD_RULE,
  standardSection,
} from '../model/index.ts';
import { type Clock, MIN_GAP_MILLIS } from '../targets/clock.ts';
import type { FleetOptions } from '../targets/options.ts';
import { globalFilterSettings } from '../targets/plan.ts';
import { ONLY_SCOPE, SeriesTable } from '../targets/series-table.ts';
import { uniqueName } from '../text/unique-name.ts';
import type { AgentState } from './health.ts';

/** Stands for a target's id in the agent's own scrapes. */
export const OWN_TARGET = 'agent';

const COUNTS = [
  ['sent', 'cumulative', 'Points that the back end took'],
  ['retried', 'cumulative', 'Points of attempts that will be repeated'],
  ['dropped', 'cumulative', 'Points that were refused, or lost from the queue'],
  ['queued', 'gauge', 'Points waiting to be sent'],
] as const;

export const EXPORTER_METRICS = COUNTS.map(([field, type, description]) => {
  const metric: Metric = { name: `expvar.exporter.${field}`, type, unit: '{point}', integer: true, description };
  return { field, metric };
});

const gauge = (name: string, description: string): Metric => ({ name, type: 'gauge', integer: true, description });

export const GAUGES = {
  configValid: gauge('expvar.config.valid', '1, or 0 while the config or a preset file on disk is refused'),
  observerUp: gauge('expvar.observer.up', '1, or 0 while the observer has a problem'),
  targets: gauge('expvar.targets', 'Targets that the agent scrapes'),
  unmatched: gauge('expvar.rule.unmatched', 'Targets in which a rule finds nothing'),
  probe: gauge(
    'expvar.exporter.probe',
    'Sent when a request keeps failing, to learn whether the back end takes other data',
  ),
};

export interface OwnMetrics {
  readonly table: SeriesTable;
  scrape(state: AgentState): Scrape;
  probe(exporter: string): Scrape;
}

const sampleOf = (metric: Metric, dimensions: Dimensions, value: number): Sample => ({
  series: { metric, dimensions },
  value,
});

/** An observer has no sample until its first attempt has ended. */
function observerSamples({ observers }: AgentState): Sample[] {
  const names = new Set<string>();
  return observers.flatMap(({ options, hasReported, problem }) => {
    const observer = uniqueName(options.type, (taken) => names.has(taken));
    names.add(observer);
    return hasReported ? sampleOf(GAUGES.observerUp, { observer }, problem ? 0 : 1) : [];
  });
}

/** Returns a function that counts the targets in which each rule finds nothing. */
function unmatchedCounter(): (state: AgentState) => Sample[] {
  // A rule is never removed from this map, so that its series drops to 0 and its alert resolves.
  const rules = new Map<string, { dimensions: Dimensions; targets: number }>();
  return ({ members }) => {
    for (const entry of rules.values()) entry.targets = 0;
    for (const { target, plan } of members) {
      for (const rule of new Set(target.status.unmatched)) {
        const monitor = plan.monitor.name;
        const dimensions: Dimensions = monitor === undefined ? { rule } : { rule, monitor };
        const key = JSON.stringify(dimensions);
        rules.set(key, { dimensions, targets: (rules.get(key)?.targets ?? 0) + 1 });
      }
    }
    return Array.from(rules.values(), ({ dimensions, targets }) => sampleOf(GAUGES.unmatched, dimensions, targets));
  };
}

/**
 * Returns a function that converts samples to a reading. It reuses the layout for as long as the series stay the same.
 */
function readerFor(applyFilters: ApplyFilters): (samples: readonly Sample[]) => Reading {
  let cached: { keys: string; layout: Layout } | undefined;
  return (samples) => {
    const kept = samples.flatMap(({ series: given, value }) => {
      const series = applyFilters(given);
      return series
        ? { series, value, rule: STANDARD_RULE, place: seriesKey(series), seriesKey: seriesKey(series) }
        : [];
    });
    const { series, values: numbers, histograms } = Samples.of(kept);
    const keys = JSON.stringify(kept.map(({ place }) => place));
    if (cached?.keys !== keys) cached = { keys, layout: { series, sections: [standardSection(kept)] } };
    return { layout: cached.layout, numbers, histograms, restarted: false, showsRestarts: true };
  };
}

/** Counters keep the start times that they had in `earlier`. */
export function createOwnMetrics(
  fleet: FleetOptions,
  instance: string,
  clock: Clock,
  earlier?: OwnMetrics,
): OwnMetrics {
  const settings = { ...globalFilterSettings(fleet), monitor: {} };
  const unmatchedSamples = unmatchedCounter();
  const readingOf = readerFor(filtersOf(settings).forService(undefined));
  const table = earlier?.table ?? new SeriesTable();
  const source = {
    target: OWN_TARGET,
    memory: table,
    instance,
    service: 'expvar-monitor',
    host: settings.hostname,
    dimensions: targetDimensions(settings, undefined),
  };
  let latest: Scrape | undefined;
  return {
    table,
    probe(exporter) {
      // Prometheus refuses points that are older than the newest of their resource, and the queue holds older ones.
      const own = { ...source, instance: `${instance}/probe` };
      return { source: own, time: clock(), samples: Samples.of([sampleOf(GAUGES.probe, { exporter }, 1)]) };
    },
    scrape(state) {
      const time = Math.max(clock(), (latest?.time ?? 0) + MIN_GAP_MILLIS);
      const samples = [
        ...state.exporters.flatMap((report) =>
          EXPORTER_METRICS.map(({ field, metric }) => sampleOf(metric, { exporter: report.name }, report[field])),
        ),
        sampleOf(GAUGES.configValid, {}, state.refusedFiles.length === 0 ? 1 : 0),
        sampleOf(GAUGES.targets, {}, state.members.length),
        ...observerSamples(state),
        ...unmatchedSamples(state),
      ];
      const updated = table.update(readingOf(samples), ONLY_SCOPE, time, latest?.samples);
      return (latest = { source, time, samples: updated.samples, previousTime: updated.previousTime });
    },
  };
}
