// The chart of one metric. Queries, titles and legends hold only names that Prometheus allows, so no text of a target
// can act as a query, a variable or markup. A description comes from the config.
import { pushedLabel, pushedName } from '../../exporters/prometheus-naming/names.ts';
import type { Metric } from '../../model/index.ts';

export interface Chart {
  readonly title: string;
  readonly description?: string;
  /** The name that Grafana uses for it. */
  readonly unit: string;
  /** Shows the current values in a table. */
  readonly isTable?: boolean;
  readonly queries: readonly { readonly expr: string; readonly legend: string }[];
}

/** A metric, with the name and labels that it has in Prometheus. */
export interface Family {
  readonly metric: Metric;
  readonly name: string;
  /** The labels that tell the metric's series apart within one target. */
  readonly labels: Set<string>;
  /** The largest number of its series that any one target has. */
  maxSeries: number;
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

/** A metric with its own `application_name` cannot be filtered by the target's application name. */
const matchersOf = (byApplication: boolean): string =>
  `${byApplication ? 'application_name=~"$application", ' : ''}instance=~"$instance"`;

export function select(name: string, byApplication = true): string {
  const matchers = matchersOf(byApplication);
  if (pushedName(name) !== name) return `{__name__=~"${name}|${pushedName(name)}", ${matchers}}`;
  // A name such as `sum` or `nan` means something else to PromQL. Only two of its keywords have an underscore.
  return /^([^_]+|group_(left|right))$/.test(name) ? `{__name__="${name}", ${matchers}}` : `${name}{${matchers}}`;
}

export const rate = (name: string, byApplication = true): string =>
  `rate(${select(name, byApplication)}[$__rate_interval])`;

/** Some labels have one name when they are pulled, and another when they are pushed. */
function legendOf(label: string): string {
  const pushed = pushedLabel(label === 'instance_2' ? 'instance' : label);
  return pushed === label ? `{{${label}}}` : `{{${label}}} {{${pushed}}}`;
}

export function chartOf({ metric, name, labels, maxSeries }: Family): Chart {
  const legend = ['{{instance}}', ...Array.from(labels, legendOf)].join(' ');
  const byApplication = !labels.has('application_name');
  const limited = (expr: string): string => (maxSeries > MAX_LINES ? `topk(${MAX_LINES}, ${expr})` : expr);
  const notes = [metric.description, maxSeries > MAX_LINES && `Shows the ${MAX_LINES} highest series at each moment.`];
  const chart = { title: name, description: notes.filter(Boolean).join('\n\n') || undefined };
  const units = unitsOf(metric);
  if (metric.type === 'gauge')
    return { ...chart, unit: units.level, queries: [{ expr: limited(select(name, byApplication)), legend }] };
  if (metric.type === 'cumulative') {
    const title = `${name.replace(/_total$/, '')} per second`;
    return { ...chart, title, unit: units.rate, queries: [{ expr: limited(rate(name, byApplication)), legend }] };
  }
  const queries = QUANTILES.map(([quantile, words]) => ({
    expr: limited(`histogram_quantile(${quantile}, ${rate(`${name}_bucket`, byApplication)})`),
    legend: `${legend} ${words}`,
  }));
  return { ...chart, unit: units.level, queries };
}

/** One table for values that seldom change. */
export function tableOf(families: readonly Family[]): Chart {
  const names = new Set(families.flatMap(({ name }) => [name, pushedName(name)]));
  const byApplication = families.every(({ labels }) => !labels.has('application_name'));
  const expr = `{__name__=~"${[...names].join('|')}", ${matchersOf(byApplication)}}`;
  return { title: 'Settings and versions', unit: 'none', isTable: true, queries: [{ expr, legend: '' }] };
}
