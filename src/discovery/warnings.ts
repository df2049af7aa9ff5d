// Discovery settings that are valid, but are unlikely to do what was meant.
import type { Environment } from '../system.ts';
import { nearest } from '../text/nearest.ts';
import { VARIABLES } from './endpoint.ts';
import { compileExpression, keyFor } from './expression.ts';
import type { DiscoveryOptions } from './options.ts';

export function discoveryWarnings({ monitors, observers = [] }: DiscoveryOptions, env: Environment): string[] {
  if (monitors.every(({ discoveryRule }) => discoveryRule === undefined)) return [];
  if (observers.length === 0) return ['a discoveryRule has no observer to give it endpoints. Add one under observers'];

  const known = observers.flatMap(({ type }) => VARIABLES[type]);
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
      `no observer gives the variable ${name}, so what uses it never matches. Did you mean ${nearest(name, known)[0]}?`,
  );

  const wantsNode = observers.some((observer) => observer.type === 'k8s-api' && !observer.discoverAllPods);
  if (wantsNode && env.KUBERNETES_SERVICE_HOST && !env.MY_NODE_NAME) {
    warnings.push('MY_NODE_NAME is not set, so pods of every node are found. Set it, or discoverAllPods');
  }
  return warnings;
}
