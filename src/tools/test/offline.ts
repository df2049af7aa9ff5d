// Cuts a config down to what decides one monitor's series, so that `test` needs no secret, certificate or variable of
// the machine on which the agent runs.
import { endpointOptions } from '../../discovery/options.ts';
import { connectionOptions } from '../../http/options.ts';
import { oneOf } from '../../options/kinds.ts';
import { child, type YamlEntry, itemsOf, type YamlNode, parseYaml, textOf } from '../../options/yaml.ts';
import { SAVED_HOST } from '../../commands/saved-payload.ts';
import { UsageError } from '../../commands/targets.ts';

const FOR_RUNNING = `exporters observers signalFxAccessToken signalFxRealm ingestUrl shutdownSeconds logging hostname
  useFullyQualifiedHost intervalSeconds internalStatusHost internalStatusPort internalStatusAllowedHosts`.split(/\s+/);

const FOR_CONNECTING = [
  ...Object.keys({ ...connectionOptions, ...endpointOptions }),
  ...'host port path useHTTPS timeoutSeconds intervalSeconds instance serviceName exporters'.split(' '),
];

/** `changes` replace or add entries. */
function edited(
  node: YamlNode,
  removed: readonly string[],
  changes: Record<string, YamlNode | undefined> = {},
): YamlNode {
  if (node.kind !== 'map') return node;
  const entries = new Map<string, YamlEntry>([...node.entries].filter(([key]) => !removed.includes(key)));
  for (const [key, value] of Object.entries(changes))
    if (value) entries.set(key, { keyPlace: value.place, node: value });
  return { ...node, entries };
}

/** Leaves out the dimensions whose variables are not set, unless a filter may read them. */
function knownDimensions(node: YamlNode | undefined, filters: readonly YamlNode[]): YamlNode | undefined {
  if (filters.some((filter) => child(filter, 'dimensions'))) return node;
  const unknown = node?.kind === 'map' ? [...node.entries].filter(([, entry]) => entry.node.kind === 'broken') : [];
  return (
    node &&
    edited(
      node,
      unknown.map(([key]) => key),
    )
  );
}

function chosenMonitor(monitors: readonly YamlNode[], name: string | undefined): YamlNode {
  const names = monitors.map((monitor) => textOf(child(monitor, 'name')));
  const chosen = name === undefined && monitors.length === 1 ? monitors[0] : name && monitors[names.indexOf(name)];
  if (chosen) return chosen;
  const known = names.filter((one) => one !== undefined);
  const fix =
    known.length > 0 ? `Give --monitor with ${oneOf(known)}` : 'Give the monitor a name, and pass it with --monitor';
  throw new UsageError(
    `${name === undefined ? `the config has ${monitors.length} monitors` : `no monitor is named "${name}"`}. ${fix}.`,
  );
}

export function offline(root: YamlNode, name: string | undefined): YamlNode {
  const monitors = child(root, 'monitors');
  if (monitors?.kind !== 'list' || monitors.items.length === 0) return root;
  const chosen = chosenMonitor(itemsOf(monitors), name);
  const filters = [
    child(chosen, 'datapointsToExclude'),
    child(root, 'metricsToExclude'),
    child(root, 'metricsToInclude'),
  ].flatMap(itemsOf);
  const scalar = (text: string): YamlNode => parseYaml('(command line)', text, []);
  const monitor = edited(chosen, FOR_CONNECTING, {
    host: scalar(SAVED_HOST),
    port: scalar('1'),
    extraDimensions: knownDimensions(child(chosen, 'extraDimensions'), filters),
  });
  return edited(root, FOR_RUNNING, {
    monitors: { ...monitors, items: [monitor] },
    globalDimensions: knownDimensions(child(root, 'globalDimensions'), filters),
  });
}
