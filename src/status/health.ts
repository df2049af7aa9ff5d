// Builds the agent's /health report.
import type { ExporterReport } from '../delivery/report.ts';
import type { Observer } from '../discovery/observers.ts';
import type { SkippedEndpoint } from '../discovery/plans.ts';
import type { Member } from '../targets/fleet.ts';
import type { Health } from '../vars/server.ts';

export interface AgentState {
  readonly members: readonly Member[];
  readonly observers: readonly Observer[];
  readonly exporters: readonly ExporterReport[];
  readonly stopping: boolean;
  /** The config and the preset files that are refused, each with its errors. */
  readonly refusedFiles: readonly { readonly name: string; readonly lines: readonly string[] }[];
  readonly skipped: readonly SkippedEndpoint[];
}

// Every scrape has a timeout, so a scrape that is this long overdue means that the agent itself is stuck.
const STUCK_MILLIS = 30_000;

export const isOverdue = ({ activeAt, plan }: Member): boolean =>
  performance.now() - activeAt > 2000 * plan.monitor.intervalSeconds + STUCK_MILLIS;

/**
 * A problem outside the agent only degrades a component, because a restart would not fix it and would lose queued
 * points.
 */
export function reportHealth({ members, observers, exporters, stopping, refusedFiles }: AgentState): Health {
  const stuck = members.filter(isOverdue);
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
      config: component('degraded', refusedFiles[0]?.lines.join('\n')),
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
