// Removes the parts of a Smart Agent file that this agent does not support, before the file is validated.
import { OBSERVER_TYPES } from '../discovery/options.ts';
import { flag } from '../options/kinds.ts';
import { ConfigError } from '../options/problems.ts';
import { child, type YamlNode, textOf } from '../options/yaml.ts';
import { isSet } from './sources.ts';

export const SKIPPED_AT_TOP_LEVEL =
  `apiUrl bundleDir cloudMetadataTimeout cluster collectd configSources diagnosticsSocketPath
  enableBuiltInFiltering etcPath eventEndpointUrl globalSpanTags internalMetricsSocketPath procPath profiling
  profilingHost profilingPort propertiesToExclude pythonEnabled runPath sendMachineID syncClusterOnHostDimension sysPath
  traceEndpointUrl validateDiscoveryRules varPath writer`.split(/\s+/);

export const SKIPPED_IN_MONITORS =
  `defaultSpanTags defaultSpanTagsFromEndpoint extraGroups extraSpanTags extraSpanTagsFromEndpoint
  validateDiscoveryRule`.split(/\s+/);

const FOR_SIGNALFX = ['signalFxAccessToken', 'signalFxRealm', 'ingestUrl'];

type Skipped = Set<string>;

function without(node: YamlNode, keys: readonly string[], skipped?: Skipped): YamlNode {
  if (node.kind !== 'map') return node;
  const entries = new Map(node.entries);
  for (const key of keys) if (entries.delete(key)) skipped?.add(key);
  return { ...node, entries };
}

function withItems(root: YamlNode, key: string, change: (items: readonly YamlNode[]) => readonly YamlNode[]): YamlNode {
  const entry = root.kind === 'map' ? root.entries.get(key) : undefined;
  if (root.kind !== 'map' || entry?.node.kind !== 'list') return root;
  const node = { ...entry.node, items: change(entry.node.items) };
  return { ...root, entries: new Map(root.entries).set(key, { ...entry, node }) };
}

/** No type of the Smart Agent differs from one of ours only in case, spaces or quotes, so those are ignored. */
export const normalisedType = (type: string): string => type.toLowerCase().replace(/[\s\u2018-\u201f]/g, '');

function onlyTypes(items: readonly YamlNode[], what: string, types: readonly string[], skipped: Skipped): YamlNode[] {
  return items.flatMap((item) => {
    const entry = item.kind === 'map' ? item.entries.get('type') : undefined;
    const type = textOf(entry?.node);
    if (item.kind !== 'map' || !entry || type === undefined || types.includes(type)) return item;
    // A repeated type means that a dash is missing. The merged entry may be an expvar monitor, so it is kept and reported.
    if (entry.repeatedAt) return item;
    const text = normalisedType(type);
    const node: YamlNode = { kind: 'scalar', place: entry.node.place, text };
    if (types.includes(text)) return { ...item, entries: new Map(item.entries).set('type', { ...entry, node }) };
    skipped.add(`${what} ${type}`);
    return [];
  });
}

function onlySolo(monitors: readonly YamlNode[], skipped: Skipped): readonly YamlNode[] {
  const solo = monitors.filter((monitor) => isSet(monitor, 'solo'));
  if (solo.length === 0) return monitors;
  if (solo.length < monitors.length) skipped.add('monitors that are not solo');
  return solo.map((monitor) => without(monitor, ['solo']));
}

function usesSignalFx(root: YamlNode): boolean {
  const exporters = child(root, 'exporters');
  if (exporters?.kind !== 'list' || exporters.items.length === 0) return true;
  return exporters.items.some((item) => textOf(child(item, 'type')) === 'signalfx');
}

function withoutSignalFx(root: YamlNode, skipped: Skipped): YamlNode {
  skipped.add('SignalFx, since signalFxEnabled is false');
  const rest = without(root, FOR_SIGNALFX);
  return withItems(rest, 'exporters', (all) => all.filter((item) => textOf(child(item, 'type')) !== 'signalfx'));
}

/** An unreadable value is an error, because the user may have meant to turn SignalFx off. */
function isSignalFxOff(root: YamlNode): boolean {
  const node = child(child(root, 'writer'), 'signalFxEnabled');
  const { data, error } = flag.default(true).safeParse(textOf(node));
  if (node && (error || node.kind !== 'scalar')) {
    const cause =
      node.kind === 'broken' ? node.message : (error?.issues[0]?.message ?? 'is not a boolean. Use true or false.');
    throw new ConfigError([{ place: node.place, message: `writer.signalFxEnabled: ${cause}` }]);
  }
  return !data;
}

function usesDiscovery(root: YamlNode): boolean {
  const monitors = child(root, 'monitors');
  return monitors?.kind === 'list' && monitors.items.some((monitor) => child(monitor, 'discoveryRule'));
}

/** Adds the name of whatever it removes to `skipped`. */
export function skipForeign(given: YamlNode, skipped: Skipped): YamlNode {
  const root = isSignalFxOff(given) ? withoutSignalFx(given, skipped) : given;
  const keys = [...SKIPPED_AT_TOP_LEVEL, ...(usesSignalFx(root) ? [] : FOR_SIGNALFX)];
  const kept = without(without(root, ['scratch']), keys, skipped);
  const ours = withItems(kept, 'monitors', (monitors) =>
    onlyTypes(onlySolo(monitors, skipped), 'monitor', ['expvar'], skipped).map((monitor) =>
      without(monitor, SKIPPED_IN_MONITORS, skipped),
    ),
  );
  if (!usesDiscovery(ours)) return without(ours, ['observers'], skipped);
  return withItems(ours, 'observers', (observers) =>
    onlyTypes(observers, 'observer', OBSERVER_TYPES, skipped).map((one) =>
      without(one, ['discoverNodes', 'cacheSyncInterval'], skipped),
    ),
  );
}
