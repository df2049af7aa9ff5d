// The chart of one metric. Only names that Prometheus allows get into it, so no text of a target can act as a query,
// a variable or markup.
import type { Metric } from '../../model.ts';

export interface Chart {
  readonly title: string;
  readonly description?: string;
  /** In Grafana's words. */
  readonly unit: string;
  readonly queries: readonly { readonly expr: string; readonly legend: string }[];
}

/** A metric as Prometheus has it. */
export interface Family {
  readonly metric: Metric;
  readonly name: string;
  /** Those that tell its series apart within a target. */
  readonly labels: Set<string>;
  /** The most series that one target has of it. */
  size: number;
}

const MAX_LINES = 20;
const QUANTILES = [
  [0.5, 'median'],
  [0.99, '99th'],
] as const;

/** Grafana's unit for a level and for its rate, by the metric's unit. Prometheus has all times in seconds. */
function unitsOf({ unit = '' }: Metric): { level: string; rate: string } {
  if (unit === 'By') return { level: 'bytes', rate: 'binBps' };
  if (/^[num]?s$/.test(unit)) return { level: 's', rate: 'suffix: s/s' };
  return { level: unit === '%' ? 'percent' : 'short', rate: 'cps' };
}

export function select(name: string): string {
  const matchers = 'application_name=~"$application", instance=~"$instance"';
  // A name such as `sum` or `nan` means something else to PromQL.
  return /^([^_]+|group_(left|right))$/.test(name) ? `{__name__="${name}", ${matchers}}` : `${name}{${matchers}}`;
}

export const rate = (name: string): string => `rate(${select(name)}[$__rate_interval])`;

/** A dimension called `job` or `instance` has one name when it is pulled, and another when it is pushed. */
const LEGENDS: Record<string, string> = {
  job: '{{job}} {{exported_job}}',
  instance_2: '{{instance_2}}{{exported_instance}}',
};

export function chartOf({ metric, name, labels, size }: Family): Chart {
  const legend = ['instance', ...labels]
    .map((label) => (Object.hasOwn(LEGENDS, label) ? LEGENDS[label] : `{{${label}}}`))
    .join(' ');
  const limited = (expr: string): string => (size > MAX_LINES ? `topk(${MAX_LINES}, ${expr})` : expr);
  const notes = [metric.description, size > MAX_LINES && `Shows the ${MAX_LINES} highest series at each moment.`];
  const chart = { title: name, description: notes.filter(Boolean).join('\n\n') || undefined };
  const units = unitsOf(metric);
  if (metric.type === 'gauge')
    return { ...chart, unit: units.level, queries: [{ expr: limited(select(name)), legend }] };
  if (metric.type === 'cumulative') {
    const title = `${name.replace(/_total$/, '')} per second`;
    return { ...chart, title, unit: units.rate, queries: [{ expr: limited(rate(name)), legend }] };
  }
  const queries = QUANTILES.map(([quantile, words]) => ({
    expr: limited(`histogram_quantile(${quantile}, ${rate(`${name}_bucket`)})`),
    legend: `${legend} ${words}`,
  }));
  return { ...chart, unit: units.level, queries };
}
