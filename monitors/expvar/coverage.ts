// Summarises what a rule found in a payload. The layout keeps the summary, so it can be shown without the payload.

import { memo } from '../../src/collections/memo.ts';
import type { RuleCoverage } from '../../src/model/index.ts';
import { overflowText } from './notes.ts';
import { adviceOn } from './rules/advice.ts';
import type { Outcome } from './rules/bind-rules.ts';
import type { Rule } from './rules/rule.ts';

const adviceOnOptions = memo(({ options }: Rule) =>
  adviceOn(options).map(({ path, message }) => `${String(path.at(-1))} ${message}`),
);

function adviceFor(outcome: Outcome, clashAdvice: readonly string[]): string[] {
  const { rule, readErrors, warnings, overLimit, untracked, tooDeep } = outcome;
  // The review says why a rule found nothing.
  const advice = (outcome.isUnmatched ? [] : readErrors)
    .map(({ message }) => message)
    .concat(warnings, adviceOnOptions(rule), clashAdvice);
  if (overLimit > 0) advice.push(`${overLimit} dropped at the sample limit. Narrow the path or raise maxSamples`);
  if (untracked > 0)
    advice.push(
      `${untracked} tracked only as a sum, so totals can miss increases. Narrow the path or raise maxSamples`,
    );
  if (outcome.overflowed > 0) advice.push(overflowText(outcome));
  if (tooDeep > 0) advice.push(`${tooDeep} nested too deep to follow`);
  return advice;
}

/** `firstRow` is where the rule's series begin in the layout. */
export function coverageOf(outcome: Outcome, firstRow: number, clashAdvice: readonly string[] = []): RuleCoverage {
  const { rule, bindings, clashes, matches, filtered, isUnmatched } = outcome;
  const [path, series] = [rule.options.JSONPath, bindings.length - clashes.length];
  return {
    id: rule.id,
    path,
    preset: rule.preset,
    matches,
    filtered,
    firstRow,
    series,
    isUnmatched,
    advice: adviceFor(outcome, clashAdvice),
  };
}
