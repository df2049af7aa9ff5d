// The numbers that no rule takes.

import type { Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import { runAtOnce } from '../payload/work.ts';
import { bindRules } from '../rules/binder.ts';
import { Names } from '../rules/names.ts';
import { escapeKey } from '../rules/path.ts';
import type { Rule } from '../rules/rule.ts';
import { ALL } from '../rules/segment.ts';
import { walk } from '../rules/walk.ts';

export interface Untaken {
  /** With `*` for the keys that vary. */
  readonly path: string;
  readonly count: number;
  readonly examples: readonly string[];
}

// With more objects than this side by side, their keys are taken for data.
const MAX_SIBLINGS = 3;

/** By family: those of one object, or of objects that stand side by side and are alike. The largest come first. */
export function untakenIn(tree: Tree, rules: readonly Rule[]): Untaken[] {
  const { values } = tree;
  const { claims } = runAtOnce(bindRules(rules, tree, new Names(() => undefined), { samples: 0, parts: 0 }));
  const varied = new Map([[ROOT, false]]);
  function isVaried(node: Node): boolean {
    const countObjects = (): number => [...tree.nodesIn(node)].filter((one) => values.kind(one) === 'object').length;
    if (!varied.has(node)) varied.set(node, values.kind(node) === 'array' || countObjects() > MAX_SIBLINGS);
    return varied.get(node) === true;
  }
  const families = new Map<string, string[]>();
  const search = walk(tree, [ALL], {
    found(node, steps) {
      if (values.kind(node) !== 'number' || claims[node]) return;
      const named = steps.flatMap(({ kind, key }, depth) =>
        kind === 'element' ? [] : { key, from: steps[depth - 1]?.node ?? ROOT },
      );
      // InfluxDB's keys go on after a colon, with what tells them apart.
      const parents = named
        .slice(0, -1)
        .map(({ from, key }) =>
          isVaried(from) ? '*' : escapeKey(String(key).replace(/:.*/s, ':')).replace(/^.*:$/s, '^$&'),
        );
      const path = [...parents, '*'].join('.');
      if (!families.get(path)?.push(String(named.at(-1)?.key))) families.set(path, [String(named.at(-1)?.key)]);
    },
  });
  runAtOnce(search);
  return Array.from(families, ([path, keys]) => ({
    path,
    count: keys.length,
    examples: [...new Set(keys)].slice(0, 4),
  })).sort((a, b) => b.count - a.count);
}
