// What the status server says about a target.
import { type Dimensions, type Metric, ownDimensions } from '../model.ts';
import type { Member } from './fleet.ts';
import type { TargetStatus } from './target.ts';

export interface TargetReport extends TargetStatus {
  readonly id: string;
  readonly url: string;
  readonly instance: string;
  readonly application?: string;
  readonly lastScrape?: string;
  readonly intervalSeconds: number;
  readonly missedScrapes: number;
}

export function reportTarget({ id, plan, target, missed }: Member): TargetReport {
  const latest = target.latest();
  return {
    id,
    url: target.url,
    instance: plan.instance,
    application: latest?.source.service,
    ...target.status,
    lastScrape: latest && new Date(latest.time).toISOString(),
    intervalSeconds: plan.monitor.intervalSeconds,
    missedScrapes: missed,
  };
}

export interface SampleReport extends Pick<Metric, 'type' | 'unit' | 'description'> {
  readonly metric: string;
  /** Without those that the whole target has. */
  readonly dimensions: Dimensions;
  readonly value: number;
  /** Of a histogram. */
  readonly sum?: number;
}

export interface SamplesReport {
  /** Absent before the first scrape. */
  readonly time?: number;
  readonly failed?: boolean;
  readonly restarts: number;
  readonly dimensions?: Dimensions;
  readonly samples: readonly SampleReport[];
}

export function reportSamples({ target }: Member): SamplesReport {
  const { time, failed, source, samples = [] } = target.latest() ?? {};
  const reports = Array.from(samples, ({ series, value, histogram }) => {
    const { name: metric, type, unit, description } = series.metric;
    const dimensions = ownDimensions(series, source?.dimensions);
    return { metric, type, unit, description, dimensions, value, sum: histogram?.sum };
  });
  return { time, failed, restarts: target.status.restarts, dimensions: source?.dimensions, samples: reports };
}
