// Reports the agent's own metrics as a scrape.
import type { ExporterReport } from '../delivery/report.ts';
import { type ApplyFilters, filtersOf, targetDimensions } from '../filters/shape.ts';
import { seriesKey } from '../identity.ts';
import {
  type Layout,
  type Metric,
  type Reading,
  type Sample,
  Samples,
  type Scrape,
  STANDARD_RULE,
  standardSection,
} from '../model.ts';
import { type Clock, MIN_GAP_MILLIS } from '../targets/clock.ts';
import type { Member } from '../targets/fleet.ts';
import type { FleetOptions } from '../targets/options.ts';
import { globalShaping } from '../targets/plan.ts';
import { ONLY_SCOPE, SeriesTable } from '../targets/series-table.ts';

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

export const PROBE: Metric = {
  name: 'expvar.exporter.probe',
  type: 'gauge',
  integer: true,
  description: 'Sent when a request keeps failing, to learn whether the back end takes other data',
};

export const UNMATCHED: Metric = {
  name: 'expvar.rule.unmatched',
  type: 'gauge',
  integer: true,
  description: 'Targets in which a rule finds nothing',
};

export interface OwnMetrics {
  readonly table: SeriesTable;
  scrape(exporters: readonly ExporterReport[], members: Iterable<Member>): Scrape;
  probe(exporter: string): Scrape;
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
  const shaping = { ...globalShaping(fleet), monitor: {} };
  // A rule is never removed from this map, so that its series drops to 0 and its alert resolves.
  const unmatched = new Map<string, number>();
  const readingOf = readerFor(filtersOf(shaping).forService(undefined));
  const table = earlier?.table ?? new SeriesTable();
  const source = {
    target: OWN_TARGET,
    memory: table,
    instance,
    service: 'expvar-monitor',
    host: shaping.hostname,
    dimensions: targetDimensions(shaping, undefined),
  };
  let latest: Scrape | undefined;
  return {
    table,
    probe(exporter) {
      const series = { metric: PROBE, dimensions: { exporter } };
      // Prometheus refuses points that are older than the newest of their resource, and the queue holds older ones.
      const own = { ...source, instance: `${instance}/probe` };
      return { source: own, time: clock(), samples: Samples.of([{ series, value: 1 }]) };
    },
    scrape(exporters, members) {
      const time = Math.max(clock(), (latest?.time ?? 0) + MIN_GAP_MILLIS);
      const samples: Sample[] = exporters.flatMap((report) => {
        const dimensions = { exporter: report.name };
        return EXPORTER_METRICS.map(({ field, metric }) => ({ series: { metric, dimensions }, value: report[field] }));
      });
      for (const rule of unmatched.keys()) unmatched.set(rule, 0);
      for (const { target } of members) {
        for (const rule of new Set(target.status.unmatched)) unmatched.set(rule, (unmatched.get(rule) ?? 0) + 1);
      }
      for (const [rule, value] of unmatched)
        samples.push({ series: { metric: UNMATCHED, dimensions: { rule } }, value });
      const updated = table.update(readingOf(samples), ONLY_SCOPE, time, latest?.samples);
      return (latest = { source, time, samples: updated.samples, previousTime: updated.previousTime });
    },
  };
}
