import { readFileSync, statSync } from 'node:fs';
import { causeOf } from '../errors.ts';
import { decodeText } from './encoding.ts';
import { ConfigError, type Problem } from './problems.ts';
import { type Config, configSchema } from './schema.ts';
import { skipForeign } from './skip.ts';
import { validateTree } from './validate.ts';
import { child, MAX_CONFIG_BYTES, type Node, parseYaml, TOO_LARGE } from './yaml.ts';

export interface Loaded {
  readonly config: Config;
  /** Monitors and settings that have no meaning here. */
  readonly skipped: string[];
}

/** Lists to add to the file's own, from the command line. */
export type Additions = Partial<Record<'monitors' | 'exporters', object[]>>;

export function readText(path: string): string {
  let cause = TOO_LARGE;
  try {
    if (statSync(path).size <= MAX_CONFIG_BYTES) return decodeText(readFileSync(path));
  } catch (error) {
    cause = `cannot be read: ${causeOf(error)}. Check the path.`;
  }
  throw new ConfigError([{ message: `${path}: ${cause}` }]);
}

function withAdditions(root: Node, additions: Additions): Node {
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
export function parseConfig(name: string, text: string, additions: Additions = {}): Loaded {
  const problems: Problem[] = [];
  const skipped = new Set<string>();
  const root = withAdditions(skipForeign(parseYaml(name, text, problems), skipped), additions);
  const monitors = child(root, 'monitors');
  if (monitors && !child(monitors, 0) && skipped.size > 0) {
    problems.push({ place: monitors.place, message: `skipped, having no meaning here: ${[...skipped].join(', ')}` });
  }
  return { config: validateTree(configSchema, root, problems), skipped: [...skipped] };
}
