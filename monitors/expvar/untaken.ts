// Finds the numbers that no rule takes.

import type { Review } from '../../src/model/index.ts';
import type { Tree } from './payload/tree.ts';
import { type Node, ROOT } from './payload/values.ts';
import type { Work } from './payload/work.ts';
import { escapeKey } from './rules/path.ts';
import { ALL } from './rules/segment.ts';
import { keyText, type Step, walk } from './rules/walk.ts';

// If an object holds more objects than this, its keys are treated as data rather than field names.
const MAX_SIBLINGS = 3;

// The result is kept for as long as the layout, so it must stay small whatever the payload holds.
const MAX_GROUPS = 30;
const MAX_EXAMPLES = 4;
const MAX_KEY_LENGTH = 60;

/** The untaken numbers of one object, or of similar sibling objects. */
class UntakenGroup {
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
    const example = keyText(key, MAX_KEY_LENGTH);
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
  return escapeKey(keyText(key, MAX_KEY_LENGTH).replace(/:.*/s, ':')).replace(/^.*:$/s, '^$&');
}

/** `claims` marks the nodes that rules have taken. */
export function* untakenIn(tree: Tree, claims: Uint8Array): Work<Pick<Review, 'untaken' | 'moreUntaken'>> {
  const groups = new Map<string, UntakenGroup>();
  /**
   * The latest object checked at each depth. That is enough, because the walk never returns to an object it has left.
   */
  const checked: { object: Node; hasDataKeys: boolean }[] = [{ object: ROOT, hasDataKeys: false }];
  let latest: { object: Node; group: UntakenGroup } | undefined;

  function groupAt(steps: readonly Step[], ownDepth: number): UntakenGroup {
    let path = '';
    for (let depth = 0; depth < ownDepth; depth++) {
      const { kind, key } = steps[depth] as Step;
      if (kind === 'element') continue;
      const object = steps[depth - 1]?.node ?? ROOT;
      if (checked[depth]?.object !== object) checked[depth] = { object, hasDataKeys: hasDataForKeys(tree, object) };
      path += checked[depth]?.hasDataKeys ? '*.' : `${segmentOf(key)}.`;
    }
    const group = groups.get(path) ?? new UntakenGroup(`${path}*`);
    groups.set(path, group);
    return group;
  }

  yield* walk(tree, [ALL], {
    found(node, steps) {
      if (claims[node] || tree.values.kind(node) !== 'number') return;
      const depth = steps.findLastIndex(({ kind }) => kind !== 'element');
      const object = steps[depth - 1]?.node ?? ROOT;
      if (latest?.object !== object) latest = { object, group: groupAt(steps, depth) };
      latest.group.add((steps[depth] as Step).key);
    },
  });
  const untaken = [...groups.values()].sort((a, b) => b.count - a.count).slice(0, MAX_GROUPS);
  return { untaken, moreUntaken: groups.size - untaken.length };
}
