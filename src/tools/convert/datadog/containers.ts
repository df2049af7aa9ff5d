// Finds configs of the go_expvar check in the annotations of pods and the labels of containers.
import { ConfigError, type Place, type SourceFile } from '../../../options/problems.ts';
import { child, type YamlEntry, itemsOf, type YamlNode, textOf } from '../../../options/yaml.ts';
import { parseEmbedded } from '../embedded.ts';
import { quoted, selectImages, type Selection } from './discovery.ts';

type Entries = ReadonlyMap<string, YamlEntry>;

/** A key that lists checks. The other keys for the same container have the same prefix. */
const CHECKS_KEY =
  /^(?<prefix>(?:ad|service-discovery)\.datadoghq\.com\/(?<container>.+)\.|com\.datadoghq\.(?:ad|sd)\.)(?:checks|check_names)$/;
const CHANGES_WITH_RELEASES = /version|chart|hash|revision|release$|commit|sha$/i;

const entriesOf = (node: YamlNode | undefined): Entries => (node?.kind === 'map' ? node.entries : new Map());
const at = (node: YamlNode | undefined, ...keys: string[]): YamlNode | undefined => keys.reduce(child, node);
const entryAt = (place: Place, text: string): YamlEntry => ({ keyPlace: place, node: { kind: 'scalar', place, text } });

/** Docker Compose also takes labels as a list of `key=value`. */
function labelsIn(node: YamlNode): Entries {
  const pairs = itemsOf(node).flatMap((item) => {
    const [key, value] = (textOf(item) ?? '').split(/=(.*)/s);
    return key && value ? [[key, entryAt(item.place, value)] as const] : [];
  });
  return node.kind === 'list' ? new Map(pairs) : entriesOf(node);
}

/** The labels of a Dockerfile, as a map. */
export function dockerfileLabels(file: SourceFile): YamlNode {
  // Comments become spaces, so that each label keeps its position.
  const code = file.text.replace(/^[ \t]*#.*\n?/gm, (comment) => ' '.repeat(comment.length));
  const labels = code.matchAll(/"?(com\.datadoghq\.[\w.]+)"?=(?:'([^']*)'|"((?:[^"\\]|\\[^])*)")/g);
  const entries = Array.from(labels, ({ index, 1: key = '', 2: single, 3: double }) => {
    const text = (single ?? double?.replace(/\\(["\\])/g, '$1') ?? '').replaceAll('\\\n', '');
    return [key, entryAt({ file, offset: index }, text)] as const;
  });
  return { kind: 'map', place: { file, offset: 0 }, entries: new Map(entries) };
}

/** Returns each check in the form of a file. `checks` maps names to configs, while `check_names` has two parallel lists. */
function checksIn(labels: Entries, prefix: string): Entries[] {
  const [checks, names] = [labels.get(`${prefix}checks`), labels.get(`${prefix}check_names`)];
  const parsed = (entry: YamlEntry | undefined): YamlNode | undefined =>
    entry && (entry.node.kind === 'scalar' ? parseEmbedded(entry) : entry.node);
  if (checks) return [child(parsed(checks), 'go_expvar') ?? []].flat().map(entriesOf);
  return itemsOf(parsed(names)).flatMap((name, index, allNames) => {
    if (textOf(name) !== 'go_expvar') return [];
    const entryOf = (key: string): YamlEntry | undefined => {
      const node = child(parsed(labels.get(prefix + key)), index);
      return node && { keyPlace: node.place, node };
    };
    const [instances, settings] = [entryOf('instances'), entryOf('init_configs')];
    if (!instances) {
      const message = `go_expvar has no entry in ${prefix}instances. Add one with an expvar_url.`;
      throw new ConfigError([{ place: name.place, message }]);
    }
    if (itemsOf(parsed(labels.get(`${prefix}instances`))).length > allNames.length) {
      const message = `${prefix}instances is longer than check_names. Put the instances of one check in a list of their own: [[…]].`;
      throw new ConfigError([{ place: instances.keyPlace, message }]);
    }
    return new Map([['instances', instances], ...(settings ? [['init_config', settings] as const] : [])]);
  });
}

const withoutTag = (image: string): string => image.replace(/@.*|:[^/]*$/g, '');
const selectedBy = (observer: Selection['observer'], rule: string): Selection => ({
  observer,
  whole: rule,
  ports: rule,
});
const labelIs = (key: string, value: string): string => `container_labels[${quoted(key)}] == ${quoted(value)}`;

/** Says how the pods that a rule selects can differ from what Datadog checked. */
function caveatsFor(resource: YamlNode | undefined, isService: boolean): string[] {
  if (isService) {
    return [
      "was checked through a Service, and now each of its pods is scraped. Set the port to the Service's targetPort.",
    ];
  }
  if (!at(resource, 'spec', 'selector', 'matchExpressions')) return [];
  return ["is now scraped without regard to the selector's matchExpressions. Add them to the discoveryRule."];
}

/** Prefers labels and images, because users remove the annotation to stop Datadog's check. */
function selectPods(key: string, container: string, ancestors: readonly YamlNode[]): Selection {
  const [metadata, owner] = ancestors;
  const resource = ancestors.find((node) => child(node, 'kind'));
  const isService = textOf(child(resource, 'kind')) === 'Service';
  const selector = at(resource, 'spec', 'selector', ...(isService ? [] : ['matchLabels']));
  const labels = [...entriesOf(selector ?? (resource && child(metadata, 'labels')))]
    .filter(([name]) => selector !== undefined || !CHANGES_WITH_RELEASES.test(name))
    .map(([name, { node }]) => labelIs(name, textOf(node) ?? ''));
  const spec = itemsOf(at(owner, 'spec', 'containers')).find((one) => textOf(child(one, 'name')) === container);
  const image = textOf(child(spec, 'image'));
  const { whole, ports } =
    labels.length > 0
      ? selectedBy('k8s-api', labels.join(' && '))
      : image
        ? selectImages([withoutTag(image)], 'k8s-api')
        : selectedBy('k8s-api', `kubernetes_annotations[${quoted(key)}] contains "go_expvar"`);
  const namespace = textOf(at(resource, 'metadata', 'namespace'));
  const inNamespace = namespace ? ` && kubernetes_namespace == ${quoted(namespace)}` : '';
  const inContainer = isService ? '' : ` && container_spec_name == ${quoted(container)}`;
  const caveats = caveatsFor(resource, isService);
  return { observer: 'k8s-api', whole: whole + inNamespace, ports: ports + inNamespace + inContainer, caveats };
}

function selectContainers(key: string, ancestors: readonly YamlNode[]): Selection {
  const imageOf = (node: YamlNode | undefined): string | undefined =>
    textOf(child(node, 'image') ?? child(node, 'Image'));
  const services = [...entriesOf(child(ancestors.at(-1), 'services'))];
  const [service] = services.find(([, { node }]) => ancestors.includes(node)) ?? [];
  const image = ancestors.map(imageOf).find(Boolean);
  const isShared =
    services.filter(([, { node }]) => withoutTag(imageOf(node) ?? '') === withoutTag(image ?? '')).length > 1;
  if (image && !isShared && !image.includes('$')) return selectImages([withoutTag(image)], 'docker');
  if (service) return selectedBy('docker', labelIs('com.docker.compose.service', service));
  return selectedBy('docker', `container_labels[${quoted(key)}] contains "go_expvar"`);
}

/** `node` may be any part of a file. `ancestors` are the nodes above it, the nearest first. */
export function checksInLabels(
  node: YamlNode,
  ancestors: readonly YamlNode[],
): { root: YamlNode; containers: Selection }[] {
  const labels = labelsIn(node);
  return [...labels].flatMap(([key, { keyPlace, node: value }]) => {
    const { prefix, container } = CHECKS_KEY.exec(key)?.groups ?? {};
    // Datadog reads `checks` in place of `check_names` if both are there.
    if (!prefix || (key.endsWith('names') && labels.has(`${prefix}checks`))) return [];
    if (value.kind === 'scalar' && !value.text?.includes('go_expvar')) return [];
    const containers = container ? selectPods(key, container, ancestors) : selectContainers(key, ancestors);
    // These add tags to every metric. No converter reads them, so they become notes.
    const tags = [...labels].filter(([name]) => name === `${prefix}tags` || name === 'ad.datadoghq.com/tags');
    return checksIn(labels, prefix).map((check) => ({
      root: { kind: 'map', place: keyPlace, entries: new Map([...check, ...tags]) },
      containers,
    }));
  });
}
