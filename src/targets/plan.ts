import { hash } from 'node:crypto';
import { hostname } from 'node:os';
import { instanceOf, type ResolvedOptions, ruleScopesOf } from '../../monitors/expvar/index.ts';
import type { GlobalFilterSettings } from '../filters/apply.ts';
import { dimensionsKey } from '../model/identity.ts';
import { memo } from '../collections/memo.ts';
import type { Dimensions } from '../model/index.ts';
import { type FleetOptions, intervalOf, type TargetOptions } from './options.ts';
import type { Scope } from './series-table.ts';

/**
 * Everything that determines a target's samples, as plain data. Plans that differ only in `exporterNames` share one
 * target.
 */
export interface Plan extends GlobalFilterSettings {
  readonly monitor: Omit<TargetOptions, 'exporters' | 'presets'> &
    ResolvedOptions & { readonly intervalSeconds: number };
  readonly instance: string;
  readonly attributes?: Dimensions;
  readonly exporterNames?: readonly string[];
  /** Why an option that the target's endpoint gave is not used. */
  readonly problem?: string;
}

export function globalFilterSettings(fleet: FleetOptions): GlobalFilterSettings {
  const { globalDimensions, metricsToExclude, metricsToInclude, disableHostDimensions } = fleet;
  const host = disableHostDimensions ? undefined : fleet.hostname || hostname();
  return { globalDimensions, metricsToExclude, metricsToInclude, hostname: host };
}

export function planFor(fleet: FleetOptions, { exporters: exporterNames, ...monitor }: TargetOptions): Plan {
  const intervalSeconds = intervalOf(fleet, monitor);
  const presets = monitor.presets?.map((name) => fleet.filePresets?.get(name) ?? name);
  return {
    ...globalFilterSettings(fleet),
    ...(monitor.disableHostDimensions && { hostname: undefined }),
    monitor: {
      ...monitor,
      presets,
      intervalSeconds,
      timeoutSeconds: Math.min(monitor.timeoutSeconds, intervalSeconds),
    },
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

/** Returns the target's id. Only its address, its instance and its monitor's name are part of it. */
export function targetIdOf({ monitor: { host, port, socketPath, path, name }, instance }: Plan): string {
  return shortHash([host, port, socketPath, path, instance, name]);
}

/** A count survives a reload only if this stays the same, because another request might give other counts. */
export const requestOf = memo(({ monitor: { host, port, socketPath, path, headers = {}, username } }: Plan) =>
  shortHash([host, port, socketPath, path, dimensionsKey(headers), username]),
);

/** Two monitors may be shown different counts if these differ. A reload that changes them only rotates a secret. */
export function credentialsOf({ monitor }: Plan): string {
  return shortHash([monitor.bearerToken, monitor.bearerTokenFile, monitor.clientCertPath, monitor.useHTTPS]);
}

export const scopeOf = memo(({ monitor, attributes = {} }: Plan): Scope => {
  const maps = [monitor.extraDimensions, monitor.dimensionTransformations ?? {}, attributes].map(dimensionsKey);
  const { serviceName, disableHostDimensions = false, metricNameTransformations } = monitor;
  return {
    naming: shortHash([maps, serviceName, disableHostDimensions, metricNameTransformations]),
    filters: shortHash([monitor.datapointsToExclude, monitor.maxSamples]),
    rules: ruleScopesOf(monitor),
  };
});
