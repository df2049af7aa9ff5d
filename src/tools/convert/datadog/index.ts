// Converts one or more configs of Datadog's go_expvar check into one config.
import { filled, MADE_FROM, type Options, type Section } from '../section.ts';
import { monitorFor } from './convert.ts';
import { type Discovered, type Selection, withDiscovery } from './discovery.ts';

export interface Check {
  readonly root: Section;
  /** The containers that the check applies to. For a file, it is the observer that will look for its `ad_identifiers`. */
  readonly containers: Selection | Selection['observer'];
}

function monitorsOf({ root, containers }: Check): Discovered[] {
  const instances = root.get('instances');
  if (instances.items().length === 0) instances.fail('is empty. Add an instance with an expvar_url.');
  root.adviseOnLeftovers((key) => {
    if (key === 'logs') return 'is not for metrics. Keep it in the Datadog Agent.';
    return key.endsWith('tags') ? 'has its counterpart in extraDimensions.' : undefined;
  });
  return instances.items().map((instance) => {
    const found = withDiscovery(monitorFor(instance, root), instance, root, containers);
    return { ...found, monitor: { ...found.monitor, [MADE_FROM]: instance.node } };
  });
}

export function convertDatadog(checks: readonly Check[]): Options {
  const converted = checks.flatMap(monitorsOf);
  const instances = checks[0]?.root.get('instances');
  instances?.note(
    "now send their metrics over OTLP to localhost:4318. Turn on the Datadog Agent's OTLP receiver there, which also keeps the Agent's own host tags, or see docs/back-ends.md.",
  );
  instances?.note(
    "now also send the resource attributes service.name, which is the program's name, and service.instance.id. Datadog can make tags of them, so check any chart that groups by service.",
  );
  const observers = new Set(converted.flatMap(({ observer }) => observer ?? []));
  return {
    observers: filled([...observers].map((type) => ({ type }))),
    monitors: converted.map(({ monitor }) => monitor),
  };
}
