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

/** Writes several segments as one. A wildcard can only be the last of them. */
function joined(segments: readonly Segment[]): string | undefined {
  const keys = segments.filter(({ kind }) => kind === 'plain').map(({ text }) => text);
  const last = segments.at(-1) as Segment;
  if (keys.length === segments.length) return escapeKey(keys.join('.'));
  if (keys.length < segments.length - 1 || last.kind === 'plain' || last.kind === 'pattern') return undefined;
  return keys.length === 0 ? last.text : `^${escapeKey(`${keys.join('.')}.`)}`;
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
