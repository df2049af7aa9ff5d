import { hostname } from 'node:os';
import { instanceOf } from '../../monitors/expvar/monitor.ts';
import { type Config, intervalOf, type MonitorConfig } from '../config/schema.ts';
import type { Dimensions } from '../model.ts';

/** What the top level of a config does to every sample. */
export interface Common extends Pick<Config, 'globalDimensions' | 'metricsToExclude' | 'metricsToInclude'> {
  readonly hostname: string | undefined;
}

/** All that decides a target's samples. It is plain data: plans that are equal but for routes are one target. */
export interface Plan extends Common {
  readonly monitor: Omit<MonitorConfig, 'exporters'> & { readonly intervalSeconds: number };
  readonly instance: string;
  readonly attributes?: Dimensions;
  readonly routes?: readonly string[];
}

export function commonTo(config: Config): Common {
  const { globalDimensions, metricsToExclude, metricsToInclude, disableHostDimensions } = config;
  const host = disableHostDimensions ? undefined : config.hostname || hostname();
  return { globalDimensions, metricsToExclude, metricsToInclude, hostname: host };
}

export function planFor(config: Config, { exporters: routes, ...monitor }: MonitorConfig): Plan {
  const intervalSeconds = monitor.intervalSeconds || intervalOf(config);
  return {
    ...commonTo(config),
    ...(monitor.disableHostDimensions && { hostname: undefined }),
    monitor: { ...monitor, intervalSeconds, timeoutSeconds: Math.min(monitor.timeoutSeconds, intervalSeconds) },
    instance: instanceOf(monitor),
    routes,
  };
}

/** Services behind one port differ only by path, which then has to be part of their instances. */
export function toldApart(plans: readonly Plan[]): Plan[] {
  const paths = new Map<string, Set<string>>();
  const pathOf = ({ monitor }: Plan): string => monitor.path.replace(/^\/?/, '/').replace(/\?.*/s, '');
  for (const plan of plans) paths.set(plan.instance, (paths.get(plan.instance) ?? new Set<string>()).add(pathOf(plan)));
  return plans.map((plan) =>
    paths.get(plan.instance)?.size === 1 ? plan : { ...plan, instance: plan.instance + pathOf(plan) },
  );
}

/** The plans of the monitors that have an address. */
export function staticPlans(config: Config): Plan[] {
  const addressed = config.monitors.filter(({ discoveryRule }) => discoveryRule === undefined);
  return toldApart(addressed.map((monitor) => planFor(config, monitor)));
}
