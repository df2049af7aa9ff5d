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

export interface OwnMetrics {
  scrape(exporters: readonly ExporterReport[]): Scrape;
}

export function createOwnMetrics(fleet: FleetOptions, instance: string): OwnMetrics {
  const shape = createShape({ ...globalShaping(fleet), monitor: {} }, undefined);
  const table = new SeriesTable(shape, [], () => {});
  const source = { instance, service: 'expvar-monitor', dimensions: shape.common };
  return {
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
