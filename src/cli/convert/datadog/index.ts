// A file of Datadog's go_expvar check as an agent config.
import type { Options, Section } from '../section.ts';
import { monitorFor } from './convert.ts';
import { withDiscovery } from './discovery.ts';

export function convertDatadog(root: Section, isInCluster: boolean): Options {
  const instances = root.get('instances');
  const monitors = instances.items().flatMap((instance) => withDiscovery(monitorFor(instance, root), instance, root));
  if (monitors.length === 0) instances.fail('is empty. Add one with an expvar_url.');
  instances.note(
    "now go over OTLP to localhost:4318. Turn on the Datadog Agent's OTLP receiver, or see docs/back-ends.md.",
  );
  root.adviseOnLeftovers((key) => (key === 'logs' ? 'is not for metrics. Keep it in the Datadog Agent.' : undefined));
  const discovers = monitors.some(({ discoveryRule }) => discoveryRule);
  return { observers: discovers ? [{ type: isInCluster ? 'k8s-api' : 'docker' }] : undefined, monitors };
}
