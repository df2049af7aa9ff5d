// Summarises what the rules found in a payload. The layout keeps the summary, so it can be shown without the payload.

import { memo } from '../../src/memo.ts';
import type { RuleCoverage } from '../../src/model.ts';
import type { BindDetails } from './notes.ts';
import { adviceOn } from './rules/advice.ts';
import type { Outcome } from './rules/binder.ts';
import type { Rule } from './rules/rule.ts';

const adviceOnOptions = memo(({ options }: Rule) =>
  adviceOn(options).map(({ path, message }) => `${String(path.at(-1))} ${message}`),
);

function adviceFor(outcome: Outcome, clashing: number, reason: string | undefined): string[] {
  const { rule, readErrors, warnings, overLimit, untracked, tooDeep } = outcome;
  return [
    ...(reason === undefined ? readErrors.map(({ message }) => message) : [reason]),
    ...warnings,
    ...adviceOnOptions(rule),
    clashing > 0 && `${clashing} in the series of an earlier value. Give each its own name or a dimension`,
    overLimit > 0 && `${overLimit} dropped at the sample limit. Narrow the path or raise maxSamples`,
    untracked > 0 &&
      `${untracked} tracked only as a sum, so totals can miss increases. Narrow the path or raise maxSamples`,
    tooDeep > 0 && `${tooDeep} nested too deep to follow`,
  ].filter((advice) => typeof advice === 'string');
}

/** Assumes that the rules' series come last among the layout's `seriesCount` series, in the order of the rules. */
export function coverageOfRules({ outcomes, reasons, clashes }: BindDetails, seriesCount: number): RuleCoverage[] {
  const kept = outcomes.map(({ groups }) => groups.reduce((sum, group) => sum + Number(!clashes.has(group)), 0));
  let nextRow = kept.reduce((row, series) => row - series, seriesCount);
  return outcomes.map((outcome, position) => {
    const { rule, groups, matches, filtered } = outcome;
    const [firstRow, series] = [nextRow, kept[position] as number];
    nextRow += series;
    const advice = adviceFor(outcome, groups.length - series, reasons.get(rule.id));
    const { id, preset, options } = rule;
    return { id, path: options.JSONPath, preset, matches, filtered, firstRow, series, advice };
  });
}
