// Finds the numbers that no rule takes.

import type { Coverage } from '../../src/model.ts';
import type { Tree } from './payload/tree.ts';
import { type Node, ROOT } from './payload/values.ts';
import type { Work } from './payload/work.ts';
import { escapeKey } from './rules/path.ts';
import { ALL } from './rules/segment.ts';
import { type Step, walk } from './rules/walk.ts';

// If an object holds more objects than this, its keys are treated as data rather than field names.
const MAX_SIBLINGS = 3;

// The result is kept for as long as the layout, so it must stay small whatever the payload holds.
const MAX_FAMILIES = 30;
const MAX_EXAMPLES = 4;
const MAX_KEY_LENGTH = 60;

/** The untaken numbers of one object, or of similar sibling objects. */
class Family {
  readonly path: string;
  count = 0;
  readonly examples: string[] = [];
  hasMoreKeys = false;

  constructor(path: string) {
    this.path = path;
  }

  add(key: Step['key']): void {
    this.count++;
    if (this.hasMoreKeys) return;
    const example = String(key).slice(0, MAX_KEY_LENGTH);
    if (this.examples.includes(example)) return;
    if (this.examples.length < MAX_EXAMPLES) this.examples.push(example);
    else this.hasMoreKeys = true;
  }
}

function hasDataForKeys(tree: Tree, object: Node): boolean {
  let objects = 0;
  for (let node = tree.next(object); node !== undefined; node = tree.next(object, node)) {
    if (tree.values.kind(node) === 'object' && ++objects > MAX_SIBLINGS) return true;
  }
  return false;
}

/** InfluxDB's keys look like `shard:/path:1`. The segment matches only the part up to the first colon. */
function segmentOf(key: Step['key']): string {
  return escapeKey(String(key).slice(0, MAX_KEY_LENGTH).replace(/:.*/s, ':')).replace(/^.*:$/s, '^$&');
}

/** `claims` marks the nodes that rules have taken. */
export function* untakenIn(tree: Tree, claims: Uint8Array): Work<Pick<Coverage, 'untaken' | 'moreUntaken'>> {
  const families = new Map<string, Family>();
  /**
   * The latest object checked at each depth. That is enough, because the walk never returns to an object it has left.
   */
  const asked: { object: Node; isVaried: boolean }[] = [{ object: ROOT, isVaried: false }];
  let latest: { object: Node; family: Family } | undefined;

  function familyAt(steps: readonly Step[], ownDepth: number): Family {
    let path = '';
    for (let depth = 0; depth < ownDepth; depth++) {
      const { kind, key } = steps[depth] as Step;
      if (kind === 'element') continue;
      const object = steps[depth - 1]?.node ?? ROOT;
      if (asked[depth]?.object !== object) asked[depth] = { object, isVaried: hasDataForKeys(tree, object) };
      path += asked[depth]?.isVaried ? '*.' : `${segmentOf(key)}.`;
    }
    const family = families.get(path) ?? new Family(`${path}*`);
    families.set(path, family);
    return family;
  }

  yield* walk(tree, [ALL], {
    found(node, steps) {
      if (claims[node] || tree.values.kind(node) !== 'number') return;
      const depth = steps.findLastIndex(({ kind }) => kind !== 'element');
      const object = steps[depth - 1]?.node ?? ROOT;
      if (latest?.object !== object) latest = { object, family: familyAt(steps, depth) };
      latest.family.add((steps[depth] as Step).key);
    },
  });
  const untaken = [...families.values()].sort((a, b) => b.count - a.count).slice(0, MAX_FAMILIES);
  return { untaken, moreUntaken: families.size - untaken.length };
}
