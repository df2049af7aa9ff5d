// The order in which a target's metrics appeared. It decides which metric keeps a name that two of them would get.
import { metricKey, metricsOf } from '../model/identity.ts';
import { memo } from '../collections/memo.ts';
import type { Metric, SeriesList } from '../model/index.ts';

export interface MetricOrder {
  /** The metrics of the first good scrape, sorted by key, and then the others. A metric that vanishes keeps its place. */
  readonly metrics: readonly Metric[];
  /** By key, when each of those others appeared. */
  readonly appearedAt: ReadonlyMap<string, number>;
}

export const NO_METRICS: MetricOrder = { metrics: [], appearedAt: new Map() };

// If keys are part of metric names, there is no end to the metrics that vanish.
const MAX_VANISHED = 1000;

function orderOf(metrics: readonly Metric[], times: MetricOrder['appearedAt']): MetricOrder {
  const byKey = new Map(metrics.map((metric) => [metricKey(metric), metric]));
  const keys = [...byKey.keys()].sort((a, b) => (times.get(a) ?? 0) - (times.get(b) ?? 0) || (a < b ? -1 : 1));
  const appearedAt = new Map([...times].filter(([key]) => byKey.has(key)));
  return { metrics: keys.map((key) => byKey.get(key) as Metric), appearedAt };
}

/**
 * The order at the first good scrape of a config. It is what a new agent would have, except that a metric which appeared
 * late under the previous config stays late.
 */
export function firstOrder(list: SeriesList, { appearedAt }: MetricOrder): MetricOrder {
  return appearedAt.size === 0 ? { metrics: metricsOf(list), appearedAt } : orderOf(metricsOf(list), appearedAt);
}

/** The order after a later scrape whose series have changed. */
export function nextOrder(list: SeriesList, order: MetricOrder, time: number): MetricOrder {
  // A rule gives the same object for a metric each time, so most changes of keys need no closer look.
  const objects = new Set(order.metrics);
  if (list.every(({ metric }) => objects.has(metric))) return order;
  const [present, known] = [metricsOf(list), new Set(order.metrics.map(metricKey))];
  const added = present.filter((metric) => !known.has(metricKey(metric)));
  if (added.length === 0) return order;
  const appearedAt = new Map(order.appearedAt);
  for (const metric of added) appearedAt.set(metricKey(metric), time);
  const metrics = [...order.metrics, ...added];
  return metrics.length > present.length + MAX_VANISHED ? orderOf(present, appearedAt) : { metrics, appearedAt };
}

/** The order of two targets' metrics together. */
export const jointOrder = memo((one: MetricOrder) =>
  memo((other: MetricOrder) =>
    orderOf([...one.metrics, ...other.metrics], new Map([...one.appearedAt, ...other.appearedAt])),
  ),
);
