// How a scrape maps to OTLP, in either encoding.
import type { Metric, Samples, SeriesList } from '../../model/index.ts';
import { version } from '../../runtime/version.ts';

export const scope = { name: 'expvar-monitor', version };

/** The flag of a point that ends its series. Prometheus stores it as a stale marker. */
export const NO_RECORDED_VALUE = 1;

/** Whether a row holds a whole number that fits an int64, in a metric of integers. */
export function isInteger({ series, values }: Samples, row: number): boolean {
  const value = values[row] as number;
  return series[row]?.metric.integer === true && Number.isInteger(value) && Math.abs(value) < 2 ** 63;
}

/** Groups the rows by metric, in the order in which they are sent. */
export function groupsOf(series: SeriesList): { metric: Metric; rows: number[] }[] {
  const groups = new Map<string, { metric: Metric; rows: number[] }>();
  series.forEach(({ metric }, row) => {
    const group = groups.get(metric.name);
    if (group) group.rows.push(row);
    else groups.set(metric.name, { metric, rows: [row] });
  });
  return [...groups.values()];
}
