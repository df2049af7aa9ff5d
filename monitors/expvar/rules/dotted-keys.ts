// Finds the path that an author meant, when the path misses because keys hold dots.
import type { Tree } from '../payload/tree.ts';
import type { Work } from '../payload/work.ts';
import { compilePath, escapeKey } from './path.ts';
import type { Segment } from './segment.ts';
import { walk } from './walk.ts';

const MAX_SEGMENTS = 12;

function* leadsToValue(tree: Tree, segments: readonly string[]): Work<boolean> {
  let isFound = false;
  yield* walk(tree, compilePath(segments.join('.'), '.'), { takesArray: () => true, found: () => (isFound = true) });
  return isFound;
}

/** Writes several segments as one. Returns undefined if they hold a pattern, or a wildcard before their end. */
function joined(segments: readonly Segment[]): string | undefined {
  const { kind, text } = segments.at(-1) as Segment;
  const before = segments.slice(0, -1);
  if (kind === 'pattern' || before.some((segment) => segment.kind !== 'plain')) return undefined;
  const keys = before.map((segment) => `${segment.text}.`).join('');
  if (kind === 'plain') return escapeKey(keys + text);
  // In a pattern, an escaped dot matches any character unless it is in brackets.
  return keys === '' ? text : `^${escapeKey(keys).replaceAll('\\.', '[\\.]')}`;
}

/** Returns the path with some of its dots escaped, if it then leads to a value. */
export function* pathWithDottedKeys(
  tree: Tree,
  rest: readonly Segment[],
  before: readonly string[] = [],
): Work<string | undefined> {
  if (rest.length === 0) return before.join('.');
  for (let count = 1; count <= rest.length && rest.length <= MAX_SEGMENTS; count++) {
    const segment = joined(rest.slice(0, count));
    if (segment === undefined || !(yield* leadsToValue(tree, [...before, segment]))) continue;
    const path = yield* pathWithDottedKeys(tree, rest.slice(count), [...before, segment]);
    if (path !== undefined) return path;
  }
}
