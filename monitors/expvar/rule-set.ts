// What a monitor's settings compile to. Monitors with equal settings share it, and make the same layout from a payload.
import { hash } from 'node:crypto';
import type { Filters } from '../../src/filters/apply.ts';
import { memo, memoData } from '../../src/collections/memo.ts';
import { STANDARD_RULE } from '../../src/model/index.ts';
import { uniqueName } from '../../src/text/unique-name.ts';
import { standardPaths } from './memstats/namings.ts';
import { type ResolvedOptions, layoutOptions } from './options.ts';
import { Reach } from './payload/reach.ts';
import { presetRules } from './presets/index.ts';
import { compileRule, readPathsOf, type Rule } from './rules/rule.ts';

export interface RuleSet {
  readonly options: ResolvedOptions;
  readonly filters: Filters;
  readonly rules: readonly Rule[];
  /** The parts of a payload that the rules and the standard metrics can read. */
  readonly reach: Reach;
}

/** Gives a second id to a rule that is given twice, and a second overflow series to a rule that shares its metric. */
function keptApart(given: readonly Rule[]): Rule[] {
  const [ids, overflows] = [new Set<string>(), new Map<string, number>()];
  return given.map((rule) => {
    const { maxSeries, JSONPath, name = JSONPath } = rule.options;
    const id = uniqueName(rule.id, (taken) => ids.has(taken));
    const number = maxSeries ? (overflows.get(name) ?? 0) + 1 : 0;
    ids.add(id);
    if (maxSeries) overflows.set(name, number);
    if (number > 1) return { ...rule, id, overflow: { ...rule.overflow, rule: String(number) } };
    return id === rule.id ? rule : { ...rule, id };
  });
}

const compiled = memoData((options: ResolvedOptions) => {
  const rules = keptApart([...options.metrics.map((rule) => compileRule(rule)), ...presetRules(options.presets ?? [])]);
  const withFilters = memo((filters: Filters): RuleSet => {
    const reach = Reach.of([...standardPaths(options, filters.wants), ...rules.flatMap(readPathsOf)]);
    return { options, filters, rules, reach };
  });
  const scopes = new Map([[STANDARD_RULE, '']]);
  let earlier = '';
  for (const { id, takesRest, preset } of rules) {
    scopes.set(id, takesRest || preset !== undefined ? earlier : '');
    earlier = hash('sha256', earlier + id, 'base64');
  }
  return { scopes, withFilters };
});

/** Leaves out the monitor's other options, such as its address. */
const settingsOf = (options: ResolvedOptions): ResolvedOptions =>
  Object.fromEntries(
    Object.entries(options).filter(([name]) => name in layoutOptions || name === 'isUntrusted'),
  ) as ResolvedOptions;

export function ruleSetOf(options: ResolvedOptions, filters: Filters): RuleSet {
  return compiled(settingsOf(options)).withFilters(filters);
}

/** Maps the id of each section to a hash of the earlier rules, if those decide what it reads. */
export function ruleScopesOf(options: ResolvedOptions): ReadonlyMap<string, string> {
  return compiled(settingsOf(options)).scopes;
}
