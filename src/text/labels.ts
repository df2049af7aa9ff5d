// Series for people, in the terminal and on the status page.
import { type Dimensions, ownDimensions, type Series } from '../model.ts';

export function formatDimensions(dimensions: Dimensions): string {
  return Object.entries(dimensions)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

/** `name{a=b}`, without the dimensions that are `common` to its target. */
export function seriesText(series: Series, common?: Dimensions): string {
  const dimensions = formatDimensions(ownDimensions(series, common));
  return series.metric.name + (dimensions && `{${dimensions}}`);
}

/** It comes from memstats or from the agent, and not from the service's own variables. */
export function isStandard(name: string): boolean {
  return /^(expvar|memstats|process\.runtime\.memstats|go\.memory)\./.test(name);
}
