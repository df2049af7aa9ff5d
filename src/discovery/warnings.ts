// Discovery settings that are valid, but are unlikely to do what was meant.
import { instanceOf } from '../../monitors/expvar/index.ts';
import type { Environment } from '../runtime/system.ts';
import { didYouMean } from '../text/nearest.ts';
import { VARIABLES } from './endpoint.ts';
import { compileExpression, keyFor } from './expression.ts';
import type { DiscoveryOptions, MonitorConfig } from './options.ts';

export function discoveryWarnings({ monitors, observers = [] }: DiscoveryOptions, env: Environment): string[] {
  if (monitors.every(({ discoveryRule }) => discoveryRule === undefined)) return [];
  if (observers.length === 0) return ['a discoveryRule has no observer to give it endpoints. Add one under observers'];

  const known = observers.flatMap((one) => [
    ...VARIABLES[one.type],
    ...(one.type === 'docker' ? Object.values(one.labelsToDimensions) : []),
  ]);
  const used = monitors
    .flatMap(({ discoveryRule = [], configEndpointMappings = {}, extraDimensionsFromEndpoint = {} }) =>
      [discoveryRule, Object.values(configEndpointMappings), Object.values(extraDimensionsFromEndpoint)].flat(),
    )
    .flatMap((source) => compileExpression(source).names);
  const unknown = observers.some(({ type }) => type === 'file')
    ? []
    : [...new Set(used)].filter((name) => !keyFor(name, (key) => known.includes(key)));
  const warnings = unknown.map(
    (name) =>
      `no observer gives the variable ${name}, so an expression that uses it never matches. ${didYouMean(name, known, 'See docs/discovery.md for the variables.')}`,
  );

  const wantsNode = observers.some((observer) => observer.type === 'k8s-api' && !observer.discoverAllPods);
  if (wantsNode && env.KUBERNETES_SERVICE_HOST && !env.MY_NODE_NAME) {
    warnings.push(
      'MY_NODE_NAME is not set, so pods of every node are found. Set MY_NODE_NAME, or set discoverAllPods: true',
    );
  }
  return warnings;
}

/** Every replica's sidecar has its target at the same address, so a back end cannot tell them apart by it. */
export function instanceAdvice(monitors: readonly MonitorConfig[]): string | undefined {
  const local = monitors.find(
    ({ instance, discoveryRule, socketPath, host = '' }) =>
      instance === undefined &&
      discoveryRule === undefined &&
      (socketPath || /^(localhost$|127\.|\[?::1\]?$|0\.0\.0\.0$)/i.test(host)),
  );
  const fix = 'If the service has replicas, give each its own, such as "instance: ${HOSTNAME}"';
  return local && `the instance ${instanceOf(local)} is the same on every machine. ${fix}`;
}
