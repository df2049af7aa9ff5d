import { hostname } from 'node:os';
import { instanceOf } from '../../monitors/expvar/monitor.ts';
import { type Config, intervalOf, type MonitorConfig } from '../config/schema.ts';

/** All that decides a target's samples. It is plain data, so two plans are the same target when they are equal. */
export interface Plan extends Pick<Config, 'globalDimensions' | 'metricsToExclude' | 'metricsToInclude'> {
  readonly monitor: MonitorConfig & { readonly intervalSeconds: number };
  readonly instance: string;
  readonly hostname: string | undefined;
}

export function planFor(config: Config, monitor: MonitorConfig): Plan {
  const intervalSeconds = monitor.intervalSeconds || intervalOf(config);
  return {
    monitor: { ...monitor, intervalSeconds, timeoutSeconds: Math.min(monitor.timeoutSeconds, intervalSeconds) },
    instance: instanceOf(monitor),
    hostname: config.disableHostDimensions || monitor.disableHostDimensions ? undefined : config.hostname || hostname(),
    globalDimensions: config.globalDimensions,
    metricsToExclude: config.metricsToExclude,
    metricsToInclude: config.metricsToInclude,
  };
}

/** The plans of the monitors that have an address. */
export function staticPlans(config: Config): Plan[] {
  const plans = config.monitors.map((monitor) => planFor(config, monitor));
  // Services behind one port differ only by path, which then has to be part of what tells them apart.
  const paths = new Map<string, Set<string>>();
  const pathOf = ({ monitor }: Plan): string => monitor.path.replace(/^\/?/, '/').replace(/\?.*/s, '');
  for (const plan of plans) paths.set(plan.instance, (paths.get(plan.instance) ?? new Set<string>()).add(pathOf(plan)));
  return plans.map((plan) =>
    paths.get(plan.instance)?.size === 1 ? plan : { ...plan, instance: plan.instance + pathOf(plan) },
  );
}
