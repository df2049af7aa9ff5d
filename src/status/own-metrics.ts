// The agent's own counts, as a scrape.
import type { ExporterReport } from '../delivery/report.ts';
import { createShape } from '../filters/shape.ts';
import type { Metric, Scrape } from '../model.ts';
import type { FleetOptions } from '../targets/options.ts';
import { globalShaping } from '../targets/plan.ts';
import { SeriesTable } from '../targets/series-table.ts';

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

export interface OwnMetrics {
  readonly table: SeriesTable;
  scrape(exporters: readonly ExporterReport[]): Scrape;
  probe(exporter: string): Scrape;
}

/** Counters keep the start times that they had in `earlier`. */
export function createOwnMetrics(fleet: FleetOptions, instance: string, earlier?: OwnMetrics): OwnMetrics {
  const shape = createShape({ ...globalShaping(fleet), monitor: {} }, undefined);
  const table = new SeriesTable(shape, [], () => {}, earlier?.table);
  const source = { instance, service: 'expvar-monitor', dimensions: shape.common };
  return {
    table,
    probe(exporter) {
      const series = { metric: PROBE, dimensions: { ...shape.common, exporter } };
      return { source, time: Date.now(), samples: [{ series, value: 1 }] };
    },
    scrape(exporters) {
      const time = Date.now();
      const samples = exporters.flatMap((report) => {
        const dimensions = { exporter: report.name };
        return EXPORTER_METRICS.map(({ field, metric }) => ({ series: { metric, dimensions }, value: report[field] }));
      });
      table.update(samples, time, false);
      return { source, time, samples: table.samples() };
    },
  };
}
