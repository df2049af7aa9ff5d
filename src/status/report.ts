// What the agent says about itself.
import { type Endpoint, variablesOf } from '../discovery/endpoint.ts';
import type { Observer } from '../discovery/observers.ts';
import type { ExporterStatus } from '../exporters/exporter.ts';
import { type Dimensions, type Metric, ownDimensions } from '../model.ts';
import type { Member } from '../scheduling/fleet.ts';
import type { TargetStatus } from '../scheduling/target.ts';
import type { Health } from '../vars/server.ts';

export interface TargetReport extends TargetStatus {
  readonly id: string;
  readonly url: string;
  readonly instance: string;
  readonly application?: string;
  readonly lastScrape?: string;
  readonly intervalSeconds: number;
  readonly missedScrapes: number;
}

export interface ExporterReport extends ExporterStatus {
  readonly name: string;
  readonly type: string;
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
  const reports = samples.map(({ series, value, histogram }) => {
    const { name: metric, type, unit, description } = series.metric;
    const dimensions = ownDimensions(series, source?.dimensions);
    return { metric, type, unit, description, dimensions, value, sum: histogram?.sum };
  });
  return { time, failed, restarts: target.status.restarts, dimensions: source?.dimensions, samples: reports };
}

/** Maps are left out, because annotations can hold a pod's whole environment. */
export function reportObserver({ options: { type }, problem, endpoints }: Observer): object {
  const shown = (endpoint: Endpoint): object =>
    Object.fromEntries(Object.entries(variablesOf(endpoint)).filter(([, value]) => typeof value !== 'object'));
  return { type, problem, endpoints: endpoints.map(shown) };
}

export interface Condition {
  readonly members: readonly Member[];
  readonly observers: readonly Observer[];
  readonly exporters: readonly ExporterReport[];
  readonly stopping: boolean;
  /** Why the latest reload failed, if it did. */
  readonly configError: string | undefined;
}

// Every scrape has a timeout, so one this long overdue means that the agent itself is stuck.
const STUCK_MILLIS = 30_000;

/** Trouble outside the agent only degrades a component: a restart would not cure it, and would lose a queue. */
export function reportHealth({ members, observers, exporters, stopping, configError }: Condition): Health {
  const now = performance.now();
  const stuck = members.filter(
    ({ activeAt, plan }) => now - activeAt > 2000 * plan.monitor.intervalSeconds + STUCK_MILLIS,
  );
  const down = members.filter(({ target }) => target.status.state === 'down');
  const component = (state: 'degraded' | 'failing', detail: string | false | undefined): object =>
    detail ? { state, detail } : { state: 'ok' };
  return {
    healthy: !stopping && stuck.length === 0,
    components: {
      scheduler: component(
        'failing',
        stopping ? 'stopping' : stuck.length > 0 && `${stuck.length} targets are overdue`,
      ),
      config: component('degraded', configError),
      targets: component('degraded', down.length > 0 && `${down.length} of ${members.length} are down`),
      ...(observers.length > 0 && {
        discovery: component('degraded', observers.find(({ problem }) => problem)?.problem),
      }),
      ...Object.fromEntries(
        exporters.map(({ name, state, lastError }) => [
          `exporter ${name}`,
          component('degraded', state !== 'ok' && lastError),
        ]),
      ),
    },
  };
}
