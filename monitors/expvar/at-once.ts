// Applies a monitor's rules to payloads without pausing, for the commands that show what the agent would do.
import type { Filters } from '../../src/filters/apply.ts';
import type { Review } from '../../src/model/index.ts';
import { Binder } from './bind.ts';
import { type InputValues, readInputs } from './layout.ts';
import type { ResolvedOptions } from './options.ts';
import type { SeriesBinding } from './payload/binding.ts';
import type { Tree } from './payload/tree.ts';
import { runAtOnce } from './payload/work.ts';
import { review } from './review.ts';
import { ruleSetOf } from './rule-set.ts';
import { bindRules } from './rules/bind-rules.ts';
import { SeriesNamer } from './rules/series-namer.ts';
import type { Rule } from './rules/rule.ts';

const NO_LIMITS = { samples: Infinity, parts: Infinity, names: Infinity };

/** Returns the inputs of each payload of one process, and the review of the last payload. */
export function readAll(
  options: ResolvedOptions,
  filters: Filters,
  trees: readonly Tree[],
): { inputs: InputValues[]; review: Review } {
  const ruleSet = ruleSetOf(options, filters);
  const binder = new Binder(ruleSet);
  const inputs = trees.map((tree) => readInputs(runAtOnce(binder.bind(tree)).layout, tree.values));
  return { inputs, review: runAtOnce(review(ruleSet, (inputs.at(-1) as InputValues).layout, trees.at(-1) as Tree)) };
}

/** Returns the bindings of all rules, including those that clash. */
export function bindingsOf(options: ResolvedOptions, filters: Filters, tree: Tree): SeriesBinding[] {
  return runAtOnce(new Binder(ruleSetOf(options, filters)).bind(tree)).outcomes.flatMap(({ bindings }) => bindings);
}

/** Returns a number for each node, which is 0 unless a rule takes that node. */
export function claimsOf(rules: readonly Rule[], tree: Tree, filters: Filters): Uint8Array {
  return runAtOnce(bindRules(rules, tree, new SeriesNamer(filters.forService(undefined)), NO_LIMITS)).claims;
}
