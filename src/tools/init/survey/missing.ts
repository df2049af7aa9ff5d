// Picks the suggestions that a config still lacks.
import type { Tree } from '../../../../monitors/expvar/index.ts';
import { claimsOf, compileRule, type Rule, type RuleSet } from '../../../../monitors/expvar/toolkit.ts';
import type { Suggestion } from './findings.ts';

/** A catch-all is a rule for gauges that names no key, and so says nothing about any one variable. */
function isCatchAll({ path, takesRest, options }: Rule): boolean {
  const isWildcard = path.every(({ kind }) => kind === 'any' || kind === 'all');
  return options.type === 'gauge' && options.key === undefined && isWildcard && (takesRest || path[0]?.kind === 'all');
}

/** Keeps the suggestions for values that these rule sets miss, or take only with a catch-all. */
export function missingFrom(
  ruleSets: readonly RuleSet[],
  suggestions: readonly Suggestion[],
  tree: Tree,
): Suggestion[] {
  const taken = ruleSets.map(({ rules, filters }) =>
    claimsOf(
      rules.filter((rule) => !isCatchAll(rule)),
      tree,
      filters,
    ),
  );
  const isTaken = (node: number): boolean => taken.some((claims) => claims[node]);
  return suggestions.flatMap((suggestion) => {
    const rule = compileRule({ ...suggestion.rule, pathSeparator: '.' });
    const claims = claimsOf([rule], tree, (ruleSets[0] as RuleSet).filters);
    const nodes: number[] = [];
    for (let node = claims.indexOf(1); node >= 0; node = claims.indexOf(1, node + 1))
      if (tree.values.isPrimitive(node)) nodes.push(node);
    if (nodes.every(isTaken)) return [];
    return nodes.some(isTaken) ? { ...suggestion, rule: { ...suggestion.rule, rest: true } } : suggestion;
  });
}
