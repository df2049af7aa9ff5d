// Formats series for people, in the terminal and on the status page.
import type { Dimensions, RuleCoverage, Series, Untaken } from '../model/index.ts';

export function formatDimensions(dimensions: Dimensions): string {
  return Object.entries(dimensions)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

/** `name{a=b}`, with the series' own dimensions. */
export function seriesText({ metric, dimensions }: Series): string {
  const text = formatDimensions(dimensions);
  return metric.name + (text && `{${text}}`);
}

/** How logs and commands name a target. `name` is the name of its monitor. */
export function targetText(address: string, name: string | undefined): string {
  return name === undefined ? address : `${name} (${address})`;
}

/** How the log names a rule. */
export function ruleText({ path, preset }: Pick<RuleCoverage, 'path' | 'preset'>): string {
  return `JSONPath "${path}"${preset ? ` of the preset ${preset}` : ''}`;
}

export function keysText({ examples, hasMoreKeys }: Untaken): string {
  return examples.join(', ') + (hasMoreKeys ? ', …' : '');
}

/** Whether the metric comes from memstats or from the agent, and not from the service's own variables. */
export function isStandard(name: string): boolean {
  return /^(expvar|memstats|process\.runtime\.memstats|go\.memory)\./.test(name);
}
