// The numbers that no rule takes.

import { memo } from '../../../src/memo.ts';
import { isObject, type JsonObject, type Container } from '../payload/json.ts';
import { escapeKey } from '../rules/path.ts';
import { RuleSet } from '../rules/rule-set.ts';
import type { Rule } from '../rules/rule.ts';
import { ALL } from '../rules/segment.ts';
import { type Step, Walker } from '../rules/walk.ts';

export interface Untaken {
  /** With `*` for the keys that vary. */
  readonly path: string;
  readonly count: number;
  readonly examples: readonly string[];
}

// With more objects than this side by side, their keys are taken for data.
const MAX_SIBLINGS = 3;

/** By family: those of one object, or of objects that stand side by side and are alike. The largest come first. */
export function untakenIn(payload: JsonObject, rules: readonly Rule[]): Untaken[] {
  const claims = RuleSet.claimsOf(rules, payload);
  const isVaried = memo(
    (node: Container) =>
      Array.isArray(node) || (node !== payload && Object.values(node).filter(isObject).length > MAX_SIBLINGS),
  );
  const families = new Map<string, string[]>();
  new Walker(payload).walk([ALL], {
    found(value, steps) {
      if (typeof value !== 'number' || claims.has(steps.at(-1) as Step)) return;
      const named = steps.filter(({ kind }) => kind !== 'element');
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
  return Array.from(families, ([path, keys]) => ({
    path,
    count: keys.length,
    examples: [...new Set(keys)].slice(0, 4),
  })).sort((a, b) => b.count - a.count);
}
