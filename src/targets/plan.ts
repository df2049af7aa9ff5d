import { hash } from 'node:crypto';
import { hostname } from 'node:os';
import { instanceOf, ruleIdsOf } from '../../monitors/expvar/index.ts';
import type { GlobalShaping } from '../filters/shape.ts';
import { dimensionsKey } from '../identity.ts';
import { memo } from '../memo.ts';
import type { Dimensions } from '../model.ts';
import { type FleetOptions, intervalOf, type TargetOptions } from './options.ts';
import type { Scope } from './series-table.ts';

/**
 * Everything that determines a target's samples, as plain data. Plans that differ only in `exporterNames` share one
 * target.
 */
export interface Plan extends GlobalShaping {
  readonly monitor: Omit<TargetOptions, 'exporters'> & { readonly intervalSeconds: number };
  readonly instance: string;
  readonly attributes?: Dimensions;
  readonly exporterNames?: readonly string[];
}

export function globalShaping(fleet: FleetOptions): GlobalShaping {
  const { globalDimensions, metricsToExclude, metricsToInclude, disableHostDimensions } = fleet;
  const host = disableHostDimensions ? undefined : fleet.hostname || hostname();
  return { globalDimensions, metricsToExclude, metricsToInclude, hostname: host };
}

export function planFor(fleet: FleetOptions, { exporters: exporterNames, ...monitor }: TargetOptions): Plan {
  const intervalSeconds = intervalOf(fleet, monitor);
  return {
    ...globalShaping(fleet),
    ...(monitor.disableHostDimensions && { hostname: undefined }),
    monitor: { ...monitor, intervalSeconds, timeoutSeconds: Math.min(monitor.timeoutSeconds, intervalSeconds) },
    instance: monitor.instance ?? instanceOf(monitor),
    exporterNames,
  };
}

/** If plans share an instance but differ in `partOf`, appends that part to their instances. */
function disambiguateBy(plans: readonly Plan[], partOf: (plan: Plan) => string): Plan[] {
  const parts = new Map<string, Set<string>>();
  for (const plan of plans) parts.set(plan.instance, (parts.get(plan.instance) ?? new Set<string>()).add(partOf(plan)));
  return plans.map((plan) =>
    parts.get(plan.instance)?.size === 1 ? plan : { ...plan, instance: plan.instance + partOf(plan) },
  );
}

const pathOf = ({ monitor }: Plan): string => monitor.path.replace(/^\/?/, '/').replace(/\?.*/s, '');

/** A query can hold a secret, so a short hash is used instead. */
function queryTagOf({ monitor }: Plan): string {
  const query = /\?(.+)/s.exec(monitor.path)?.[1];
  return query === undefined ? '' : `#${hash('sha256', query).slice(0, 8)}`;
}

/** Services behind one port differ only by their path or their query. */
export function withUniqueInstances(plans: readonly Plan[]): Plan[] {
  return disambiguateBy(disambiguateBy(plans, pathOf), queryTagOf);
}

const shortHash = (parts: readonly unknown[]): string => hash('sha256', JSON.stringify(parts)).slice(0, 16);

/** Returns the target's id. No edit changes it, other than one of its address, its instance or its monitor's name. */
export function targetIdOf({ monitor: { host, port, socketPath, path, name }, instance }: Plan): string {
  return shortHash([host, port, socketPath, path, instance, name]);
}

/** Plans share a memory of counts only if they make the same request, because another request might give other counts. */
export const requestOf = memo(({ monitor: { host, port, socketPath, path, headers = {}, username }, instance }: Plan) =>
  shortHash([host, port, socketPath, path, instance, dimensionsKey(headers), username]),
);

export const scopeOf = memo((plan: Plan): Scope => {
  const {
    extraDimensions,
    dimensionTransformations = {},
    serviceName,
    disableHostDimensions,
    maxSamples,
  } = plan.monitor;
  const { datapointsToExclude, metricNameTransformations } = plan.monitor;
  const maps = [extraDimensions, dimensionTransformations, plan.attributes ?? {}].map(dimensionsKey);
  const standard = shortHash([maps, serviceName, Boolean(disableHostDimensions)]);
  return { standard, rules: shortHash([standard, datapointsToExclude, metricNameTransformations, maxSamples]) };
});

/** Whether a plan gives all the series that an earlier plan gave. */
export function givesSeriesOf(plan: Plan, earlier: Plan): boolean {
  const rules = new Set(ruleIdsOf(plan.monitor));
  return scopeOf(plan).rules === scopeOf(earlier).rules && ruleIdsOf(earlier.monitor).every((rule) => rules.has(rule));
}
