// Tells the files of other agents from ours.
import { child, type Node, textOf } from '../options/yaml.ts';

export const ORIGINS = {
  collector: 'an OpenTelemetry Collector config',
  datadog: "a config of Datadog's go_expvar check",
  expipe: 'an expipe config',
  configMap: 'a Kubernetes ConfigMap',
};

export type Origin = keyof typeof ORIGINS;

export function originOf(root: Node): Origin | undefined {
  const keys = root.kind === 'map' ? [...root.entries.keys()].map((key) => key.toLowerCase()) : [];
  if (keys.includes('monitors')) return undefined;
  if (textOf(child(root, 'kind')) === 'ConfigMap') return 'configMap';
  if (keys.includes('receivers')) return 'collector';
  if (keys.includes('instances')) return 'datadog';
  return keys.includes('readers') || keys.includes('recorders') ? 'expipe' : undefined;
}
