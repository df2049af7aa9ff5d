// Finds the configs in a file, even if they are deep inside manifests or Helm values.
import { originOf } from '../../config/origin.ts';
import { markVariables } from '../../config/variables.ts';
import { ConfigError, type Problem } from '../../options/problems.ts';
import { child, type YamlEntry, type YamlNode, parseDocuments, textOf } from '../../options/yaml.ts';
import { checksInLabels, dockerfileLabels } from './datadog/containers.ts';
import type { Check } from './datadog/index.ts';
import { parseEmbedded } from './embedded.ts';

export type FoundConfig = { readonly root: YamlNode } & (
  | { readonly origin: 'collector' | 'expipe' | 'netdata' | 'smartAgent' }
  | ({ readonly origin: 'datadog' } & Pick<Check, 'containers'>)
);

const membersOf = (node: YamlNode): YamlEntry[] => {
  if (node.kind === 'list') return node.items.map((item) => ({ keyPlace: item.place, node: item }));
  return node.kind === 'map' ? [...node.entries.values()] : [];
};

function mentions(node: YamlNode, word: string): boolean {
  if (node.kind === 'map' && [...node.entries.keys()].some((key) => key.includes(word))) return true;
  return textOf(node)?.includes(word) ?? membersOf(node).some((member) => mentions(member.node, word));
}

function holdsConfig({ node }: YamlEntry): boolean {
  const text = textOf(node) ?? '';
  return text.includes('expvar') && /(^|[{,])[\s"]*(receivers|instances|monitors)"?:/m.test(text);
}

/** `ancestors` are the nodes above `node`, the nearest first. */
function sourcesIn(node: YamlNode, ancestors: readonly YamlNode[]): FoundConfig[] {
  const isWholeFile = ancestors.length === 0;
  const origin = child(node, 'monitors') ? 'smartAgent' : originOf(node);
  if ((origin === 'expipe' || origin === 'netdata') && isWholeFile) return [{ origin, root: node }];
  if (origin === 'datadog' && (isWholeFile || mentions(node, 'expvar_url')))
    return [{ origin, root: node, containers: isWholeFile ? 'docker' : 'k8s-api' }];
  if ((origin === 'collector' || origin === 'smartAgent') && (isWholeFile || mentions(node, 'expvar')))
    return [{ origin, root: node }];

  const labelled = checksInLabels(node, ancestors).map((check): FoundConfig => ({ origin: 'datadog', ...check }));
  if (labelled.length > 0) return labelled;
  return [...(node.kind === 'map' ? node.entries : membersOf(node).entries())].flatMap(([key, member]) => {
    // kubectl keeps a copy of the whole resource here.
    if (key === 'kubectl.kubernetes.io/last-applied-configuration') return [];
    return sourcesIn(holdsConfig(member) ? parseEmbedded(member) : member.node, [node, ...ancestors]);
  });
}

export function sourcesOf(name: string, text: string): FoundConfig[] {
  if (/^(FROM|LABEL)\s/m.test(text))
    return sourcesIn(dockerfileLabels({ name, text: text.replace(/\r\n?/g, '\n') }), []);
  const problems: Problem[] = [];
  const documents = parseDocuments(name, text, problems, markVariables);
  if (problems.length > 0) throw new ConfigError(problems);
  return documents.flatMap((root) => sourcesIn(root, []));
}
