import { hostname } from 'node:os';
import { instanceOf } from '../../monitors/expvar/index.ts';
import type { GlobalShaping } from '../filters/shape.ts';
import type { Dimensions } from '../model.ts';
import { type FleetOptions, intervalOf, type TargetOptions } from './options.ts';

/** All that decides a target's samples. It is plain data: plans that are equal but for routes are one target. */
export interface Plan extends GlobalShaping {
  readonly monitor: Omit<TargetOptions, 'exporters'> & { readonly intervalSeconds: number };
  readonly instance: string;
  readonly attributes?: Dimensions;
  readonly routes?: readonly string[];
}

export function globalShaping(fleet: FleetOptions): GlobalShaping {
  const { globalDimensions, metricsToExclude, metricsToInclude, disableHostDimensions } = fleet;
  const host = disableHostDimensions ? undefined : fleet.hostname || hostname();
  return { globalDimensions, metricsToExclude, metricsToInclude, hostname: host };
}

export function planFor(fleet: FleetOptions, { exporters: routes, ...monitor }: TargetOptions): Plan {
  const intervalSeconds = intervalOf(fleet, monitor);
  return {
    ...globalShaping(fleet),
    ...(monitor.disableHostDimensions && { hostname: undefined }),
    monitor: { ...monitor, intervalSeconds, timeoutSeconds: Math.min(monitor.timeoutSeconds, intervalSeconds) },
    instance: monitor.instance ?? instanceOf(monitor),
    routes,
  };
}

/** Services behind one port differ only by path, which then has to be part of their instances. */
export function withUniqueInstances(plans: readonly Plan[]): Plan[] {
  const paths = new Map<string, Set<string>>();
  const pathOf = ({ monitor }: Plan): string => monitor.path.replace(/^\/?/, '/').replace(/\?.*/s, '');
  for (const plan of plans) paths.set(plan.instance, (paths.get(plan.instance) ?? new Set<string>()).add(pathOf(plan)));
  return plans.map((plan) =>
    paths.get(plan.instance)?.size === 1 ? plan : { ...plan, instance: plan.instance + pathOf(plan) },
  );
}
