// Validates a value against a schema, and describes each fault as a problem.
import type * as z from 'zod';
import { MAY_BE_CUT } from './commas.ts';
import { ConfigError, type Place, type Problem, shownKey } from './problems.ts';
import { child, type YamlNode, repeatedKeysIn } from './yaml.ts';

interface Fault {
  readonly path: PropertyKey[];
  readonly message: string;
  readonly isKey?: boolean;
}

function faultsIn(error: z.ZodError | undefined): Fault[] {
  return (error?.issues ?? []).flatMap((issue): Fault[] => {
    if (issue.code !== 'unrecognized_keys') return [issue];
    const messages = issue.message.split('\n');
    return issue.keys.map((key, index) => ({
      path: [...issue.path, key],
      message: messages[index] ?? '',
      isKey: true,
    }));
  });
}

function describe(path: readonly PropertyKey[], message: string, whole = 'the config'): string {
  const label = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${shownKey(String(key))}`)).join('');
  return label ? `${label.replace(/^\./, '')}: ${message}` : `${whole} ${message}`;
}

/** Validates options that were given in code or on the command line. */
export function validateValue<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new ConfigError(faultsIn(result.error).map(({ path, message }) => ({ message: describe(path, message) })));
}

function plainValue(node: YamlNode, path: PropertyKey[], broken: Fault[]): unknown {
  switch (node.kind) {
    case 'scalar':
      return node.text;
    case 'list':
      return node.items.map((item, index) => plainValue(item, [...path, index], broken));
    case 'map':
      return Object.fromEntries(
        Array.from(node.entries, ([key, entry]) => [key, plainValue(entry.node, [...path, key], broken)]),
      );
    case 'broken':
      broken.push({ path, message: node.message });
      // If this were undefined, checks of other options would report it as missing too.
      return null;
  }
}

/** Returns the place of the value at the path. For a missing value, returns the place of the map that lacks it. */
function placeOf(root: YamlNode, { path, isKey }: Fault): Place {
  let node = root;
  for (const [index, key] of path.entries()) {
    const entry = node.kind === 'map' ? node.entries.get(String(key)) : undefined;
    if (entry && isKey && index === path.length - 1) return entry.keyPlace;
    const below = child(node, key);
    if (!below) break;
    node = below;
  }
  return node.place;
}

/** Makes a problem that points to the value at a path of the file. */
export function problemAt(root: YamlNode, fault: Fault, whole?: string): Problem {
  const parent = fault.path.slice(0, -1).reduce<YamlNode | undefined>(child, root);
  const entry = parent?.kind === 'map' ? parent.entries.get(String(fault.path.at(-1))) : undefined;
  const path = entry?.isKeyHidden ? [...fault.path.slice(0, -1), '…'] : fault.path;
  const message = entry?.isKeyHidden && fault.isKey ? `${fault.message} ${MAY_BE_CUT}` : fault.message;
  // Skipped entries shift the indexes of these lists, and the line number says which entry is meant.
  const isInList = (path[0] === 'monitors' || path[0] === 'observers') && path.length > 2;
  return { place: placeOf(root, fault), message: describe(isInList ? path.slice(2) : path, message, whole) };
}

/** Validates a file. If it throws, the error also includes the problems in `syntax`. `whole` names the file in them. */
export function validateTree<T>(
  schema: z.ZodType<T>,
  root: YamlNode,
  syntax: readonly Problem[] = [],
  whole?: string,
): T {
  const earlier = [...syntax, ...repeatedKeysIn(root)];
  const broken: Fault[] = [];
  const result = schema.safeParse(plainValue(root, [], broken) ?? (schema.def.type === 'array' ? [] : {}));
  if (result.success && broken.length + earlier.length === 0) return result.data;

  const explained = new Set(broken.map(({ path }) => path.join()));
  const faults = [...broken, ...faultsIn(result.error).filter(({ path }) => !explained.has(path.join()))];
  throw new ConfigError([...earlier, ...faults.map((fault) => problemAt(root, fault, whole))]);
}
