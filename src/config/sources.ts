// Brings in values from outside the file: ${VAR} and {"#from": …}.
import { dirname, resolve } from 'node:path';
import { pathProblem, compilePath } from '../../monitors/expvar/index.ts';
import { readText } from '../options/encoding.ts';
import { filesMatching } from '../options/glob.ts';
import { flag } from '../options/kinds.ts';
import { ConfigError, type Place, type Problem, shownKey } from '../options/problems.ts';
import { child, type YamlEntry, type YamlNode, parseYaml, textOf } from '../options/yaml.ts';
import type { Environment } from '../runtime/system.ts';
import { causeOf } from '../text/errors.ts';
import { expandVariables, markVariables, unsetMessage } from './variables.ts';

const FROM_KEYS = ['#from', 'optional', 'default', 'raw', 'flatten', 'jsonPath'];
const MAX_NESTING = 5;

export function isSet(node: YamlNode, key: string): boolean {
  return flag.safeParse(textOf(child(node, key))).data === true;
}

const isEmpty = (node: YamlNode): boolean => node.kind === 'scalar' && node.text === undefined;
const flattens = (node: YamlNode): boolean => child(node, '#from') !== undefined && isSet(node, 'flatten');

/** Joins the contents of several files into one value. */
function join(parts: YamlNode[], place: Place): YamlNode {
  const [first, second] = parts;
  if (!first) return { kind: 'scalar', text: undefined, place };
  if (!second) return first;
  if (parts.every((part) => part.kind === 'list'))
    return { kind: 'list', items: parts.flatMap(({ items }) => items), place };
  if (parts.every((part) => part.kind === 'map'))
    return { kind: 'map', entries: new Map(parts.flatMap(({ entries }) => [...entries])), place };
  return { kind: 'broken', place, message: 'comes from several files. They must be all lists or all maps.' };
}

/** Returns the value at a JSONPath, if there is one. A path with a wildcard gives a list. */
function select(root: YamlNode, path = '$'): YamlNode[] {
  if (path === '$') return [root];
  const problem = pathProblem(path, '.');
  if (problem) throw new Error(`jsonPath ${problem.replace(/\. (Use|Write|Name|For).*/, '.')}`);
  const segments = compilePath(path, '.');
  let nodes = [root];
  for (const segment of segments) {
    nodes = nodes.flatMap((node) => {
      const members = node.kind === 'map' ? Array.from(node.entries.values(), ({ node }) => node) : [];
      if (segment.kind !== 'plain') return node.kind === 'list' ? node.items : members;
      return (node.kind === 'list' ? node.items.at(segment.index ?? Infinity) : child(node, segment.text)) ?? [];
    });
  }
  return segments.every(({ kind }) => kind === 'plain') ? nodes : [{ kind: 'list', items: nodes, place: root.place }];
}

export function resolveSources(root: YamlNode, env: Environment, onRead?: (path: string) => void): YamlNode {
  function contentsOf(source: string, place: Place): { name: string; text: string }[] {
    const [, scheme = 'file', path = source] = /^([a-z][a-z\d]+):(.*)$/s.exec(source) ?? [];
    if (scheme === 'env') return typeof env[path] === 'string' ? [{ name: source, text: env[path] }] : [];
    if (scheme !== 'file')
      throw new Error(`${scheme} is not a supported source. Pass the value in "env:NAME" or a file.`);
    for (const pattern of [path, resolve(dirname(place.file.name), path)]) {
      const files = filesMatching(pattern);
      for (const file of [pattern, ...files]) onRead?.(file);
      if (files.length > 0) return files.map((name) => ({ name, text: readText(name) }));
    }
    return [];
  }

  function parse(name: string, text: string, nesting: number): YamlNode {
    const problems: Problem[] = [];
    const node = parseYaml(name, text, problems, markVariables);
    if (problems.length > 0) throw new ConfigError(problems);
    return visit(node, nesting + 1);
  }

  /** Reads the sources of a #from, and returns one part for each file. */
  function partsOf(from: YamlNode & { kind: 'map' }, nesting: number): YamlNode[] {
    const { place } = from;
    const broken = (message: string): YamlNode[] => [{ kind: 'broken', place, message }];
    const named = visit(child(from, '#from') ?? from, nesting);
    const source = textOf(named);
    const unknown = [...from.entries.keys()].find((key) => !FROM_KEYS.includes(key));
    if (source === undefined)
      return broken(named.kind === 'broken' ? named.message : '#from takes "env:NAME" or a path.');
    if (nesting >= MAX_NESTING)
      return broken(`#from is nested over ${MAX_NESTING} deep. Check whether a file includes itself.`);
    const path = textOf(child(from, 'jsonPath'))
      ?.replace(/^(?!\$)\.?(?!\[)/, '$.')
      .replace(/^\[/, '$[');
    let isMissing: boolean;
    try {
      const contents = contentsOf(source, place);
      if (unknown)
        return broken(
          `#from has no option "${shownKey(unknown, from.entries.get(unknown)?.isKeyHidden)}". It takes optional, default, raw, flatten and jsonPath.`,
        );
      if (contents.length > 0 && isSet(from, 'raw') && !path)
        return contents.map(({ text }) => ({ kind: 'scalar', text, place }));
      const parts = contents.flatMap(({ name, text }) => select(parse(name, text, nesting), path));
      if (parts.length > 0)
        return parts
          .filter((part) => !isEmpty(part))
          .map((part) => (part.kind === 'scalar' ? { ...part, place } : part));
      isMissing = contents.length === 0;
    } catch (error) {
      const fix = causeOf(error).includes('not valid YAML') ? ' For plain text, add "raw: true".' : '';
      // A URL is never a supported source, and it may hold a password or a token.
      return broken(`#from "${source.replace(/(?<=^(?!file:)\w+:\/\/).+/s, '…')}": ${causeOf(error)}${fix}`);
    }
    const fallback = child(from, 'default');
    if (fallback) return [visit(fallback, nesting)];
    if (isSet(from, 'optional')) return [];
    if (!isMissing) return broken(`#from "${source}" has nothing at ${path}. Check jsonPath, or add "optional: true".`);
    return broken(
      source.startsWith('env:')
        ? unsetMessage(source.slice(4))
        : `#from "${source}" matches no file. Create it, or add "optional: true".`,
    );
  }

  function itemsOf(item: YamlNode, nesting: number): readonly YamlNode[] {
    if (item.kind !== 'map' || !item.entries.has('#from')) return [visit(item, nesting)];
    const parts = partsOf(item, nesting);
    if (flattens(item)) return parts.flatMap((part) => (part.kind === 'list' ? part.items : [part]));
    return parts.length > 0 ? [join(parts, item.place)] : [];
  }

  function visit(node: YamlNode, nesting: number): YamlNode {
    // Text can hold the characters that mark a variable without being a variable, as a target's key might.
    if (node.kind === 'scalar' && node.text !== undefined && node.isMarked) {
      const { text, unset } = expandVariables(node.text, env);
      return unset.length > 0
        ? { kind: 'broken', place: node.place, message: unset.map(unsetMessage).join(' It also ') }
        : { ...node, text };
    }
    if (node.kind === 'list') return { ...node, items: node.items.flatMap((item) => itemsOf(item, nesting)) };
    if (node.kind !== 'map') return node;
    if (node.entries.has('#from')) return join(partsOf(node, nesting), node.place);

    const entries = new Map<string, YamlEntry>();
    for (const [marked, entry] of node.entries) {
      const { text: key, unset } = entry.isKeyMarked ? expandVariables(marked, env) : { text: marked, unset: [] };
      const value: YamlNode = unset[0]
        ? { kind: 'broken', place: entry.keyPlace, message: unsetMessage(unset[0]) }
        : visit(entry.node, nesting);
      const splices = key.startsWith('_') && flattens(entry.node);
      if (splices && value.kind === 'map') for (const [name, spliced] of value.entries) entries.set(name, spliced);
      else if (!splices || !isEmpty(value)) entries.set(key, { ...entry, node: value });
    }
    return { ...node, entries };
  }

  return visit(root, 0);
}
