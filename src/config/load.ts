import { isShipped } from '../../monitors/expvar/index.ts';
import { ConfigError, type Problem, problemLines } from '../options/problems.ts';
import { validateTree } from '../options/validate.ts';
import { child, itemsOf, type YamlNode, parseYaml, textOf, parseDocuments, onlyDocument } from '../options/yaml.ts';
import type { Environment } from '../runtime/system.ts';
import { originOf, ORIGINS, otherToolAdvice } from './origin.ts';
import { type Config, configSchema } from './schema.ts';
import { skipForeign } from './skip.ts';
import { resolveSources } from './sources.ts';
import { markVariables } from './variables.ts';
import { curlyQuotes, misspeltTypes, ruleAdvice, serviceNameOverrides } from './warnings.ts';

/** Lists to add to the file's own, from the command line. */
type Additions = Partial<Record<'monitors' | 'exporters', object[]>>;

export interface LoadOptions {
  readonly env?: Environment;
  readonly additions?: Additions;
  /** Presets to add to every monitor, each as the name of a shipped preset or as the path of a file. */
  readonly presets?: readonly string[];
  /** Removes the parts of the file that the caller does not need, so that they are not validated. */
  readonly prune?: (root: YamlNode) => YamlNode;
  /** Called with each file or folder that the config depends on, before it is read. */
  readonly onRead?: (path: string) => void;
}

export interface Loaded {
  readonly config: Config;
  /** The monitors and settings of a Smart Agent file that this agent does not support. */
  readonly skipped: string[];
  /** Each warning begins with its file, line and column. */
  readonly warnings: string[];
}

function withAdditions(root: YamlNode, additions: Additions): YamlNode {
  if (root.kind !== 'map') return root;
  const entries = new Map(root.entries);
  for (const [key, values] of Object.entries(additions)) {
    const added = parseYaml('(command line)', JSON.stringify(values), []);
    const own = entries.get(key)?.node;
    if (added.kind !== 'list' || added.items.length === 0) continue;
    const node = own?.kind === 'list' ? { ...own, items: [...own.items, ...added.items] } : added;
    entries.set(key, { keyPlace: node.place, node });
  }
  return { ...root, entries };
}

/** Throws a ConfigError with every problem. */
export function parseConfig(
  name: string,
  text: string,
  { env = {}, additions = {}, presets, prune = (root) => root, onRead }: LoadOptions = {},
): Loaded {
  const problems: Problem[] = [];
  const skipped = new Set<string>();
  const advice = /^\W*(monitors|kind)\W/m.test(text) ? undefined : otherToolAdvice(text);
  if (advice) throw new ConfigError([{ message: `${name}: ${advice}` }]);
  const documents = parseDocuments(name, text, problems, markVariables);
  const origins = documents.map(originOf);
  const origin = origins.find((one) => one === 'configMap') ?? origins.find(Boolean);
  if (origin) {
    const message = `${name}: is ${ORIGINS[origin]}. Make a config of it: expvar-monitor convert ${name} > agent.yml`;
    throw new ConfigError([{ message }]);
  }
  const resolved = resolveSources(onlyDocument(documents, problems), env, onRead);
  const root = withAdditions(prune(skipForeign(resolved, skipped)), additions);
  const monitors = child(root, 'monitors');
  const isIdle = (monitor: YamlNode): boolean =>
    !!child(monitor, 'discoveryRule') && !child(child(root, 'observers'), 0);
  // What was skipped explains why there is nothing to scrape.
  if (monitors && itemsOf(monitors).every(isIdle) && skipped.size > 0) {
    problems.push({
      place: monitors.place,
      message: `these are skipped, because this agent does not support them: ${[...skipped].join(', ')}`,
    });
  }
  const likelyMistakes = [...curlyQuotes(root), ...misspeltTypes(resolved)];
  let config: Config;
  try {
    config = validateTree(configSchema, root, problems);
  } catch (error) {
    // A likely mistake may be the cause of the error.
    throw likelyMistakes.length > 0 ? new ConfigError([...(error as ConfigError).problems, ...likelyMistakes]) : error;
  }
  if (presets) {
    for (const monitor of config.monitors) monitor.presets = [...(monitor.presets ?? []), ...presets];
    config = { ...config, presetArguments: presets.filter((name) => !isShipped(name)) };
  }
  const warnings = problemLines([
    ...likelyMistakes,
    ...ruleAdvice(root, config),
    ...serviceNameOverrides(root, config, env),
  ]);
  // Everywhere else a blank value means the default.
  const blankHost = child(root, 'internalStatusHost') && textOf(child(root, 'internalStatusHost')) === undefined;
  return { config: blankHost ? { ...config, internalStatusHost: '' } : config, skipped: [...skipped], warnings };
}
