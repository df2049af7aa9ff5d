// Reports what a target's rules match in its payload, for `check --probe`, `status` and the status page.
import { groupBy } from '../collections/group-by.ts';
import { memo } from '../collections/memo.ts';
import type { Coverage, Metric, MonitorLayout, Review, RuleCoverage, Series } from '../model/index.ts';
import { seriesText } from '../text/labels.ts';

export interface RuleReport {
  /** A rule's path, or the name of a preset, whose rules are reported as one. */
  readonly label: string;
  /** The number of values that the path matched. */
  readonly matches: number;
  /** The number of series that are exported. */
  readonly series: number;
  /** The number of values that the config's filters remove. This is not a problem. */
  readonly filtered: number;
  readonly example?: string;
  readonly advice: readonly string[];
}

export interface RulesReport extends Pick<Review, 'untaken' | 'moreUntaken'> {
  /** How many series come from no rule. */
  readonly standard: number;
  readonly rules: readonly RuleReport[];
}

/** The advice on counts that fell, by the id of their rule. */
type FallAdvice = ReadonlyMap<string, string> | undefined;

/** One rule of the config, or all the rules of a preset. */
interface RuleGroup {
  readonly label: string;
  readonly rules: readonly RuleCoverage[];
  /** The advice that follows from the layout alone, without the advice about falling counts. */
  readonly advice: readonly string[];
}

const sumOf = (rules: readonly RuleCoverage[], field: 'matches' | 'series' | 'filtered'): number =>
  rules.reduce((sum, rule) => sum + rule[field], 0);

function ruleGroupsOf({ layout, review }: Coverage): RuleGroup[] {
  const adviceOn = ({ id, isUnmatched, advice }: RuleCoverage): string[] =>
    [(isUnmatched && review.reasons.get(id)) || [], advice].flat();
  return groupBy(layout.rules, (rule) => rule.preset ?? rule).map((rules) => {
    const { path, preset } = rules[0] as RuleCoverage;
    if (!preset) return { label: path, rules, advice: rules.flatMap(adviceOn) };
    const advice = rules.flatMap((rule) => adviceOn(rule).map((text) => `${rule.path}: ${text}`));
    if (sumOf(rules, 'matches') === 0 && advice.length === 0) advice.push('matched nothing. Check presets and path');
    return { label: `preset ${preset}`, rules, advice };
  });
}

// Thousands of targets may share a layout, and the overview asks about each of them.
const sharedGroupsOf = memo((layout: MonitorLayout) => memo((review: Review) => ruleGroupsOf({ layout, review })));

function adviceOf({ rules, advice }: RuleGroup, falls: FallAdvice): readonly string[] {
  return falls ? [...advice, ...rules.flatMap(({ id }) => falls.get(id) ?? [])] : advice;
}

/**
 * Returns the first piece of advice and a count of the rest, for the list of targets. Returns undefined if there is no
 * advice.
 */
export function adviceInBrief(coverage: Coverage, falls: FallAdvice): string | undefined {
  const all = sharedGroupsOf(coverage.layout)(coverage.review).flatMap((group) =>
    adviceOf(group, falls).map((text) => `${group.label}: ${text}`),
  );
  return all.length > 1 ? `${all[0]} (and ${all.length - 1} more)` : all[0];
}

/** A histogram's value is only its count, which does not show whether its buckets were understood. */
function bucketsText({ bounds }: Metric): string {
  if (!bounds?.length) return '';
  const range = bounds.length > 1 ? `bounds ${bounds[0]} to ${bounds.at(-1)}` : `bound ${bounds[0]}`;
  return ` (${bounds.length + 1} buckets, ${range})`;
}

/** `valueAt` gives the latest value of a row of the layout, if there is one. */
export function reportRules(
  coverage: Coverage,
  falls: FallAdvice,
  valueAt: (row: number) => number | undefined,
): RulesReport {
  const { layout, review } = coverage;

  function exampleOf(rules: readonly RuleCoverage[]): string | undefined {
    const row = rules.find(({ series }) => series > 0)?.firstRow;
    if (row === undefined) return undefined;
    const [series, value] = [layout.series[row] as Series, valueAt(row)];
    const text = seriesText(series) + (value === undefined ? '' : ` = ${value}`) + bucketsText(series.metric);
    return sumOf(rules, 'series') > 1 ? `${text}, …` : text;
  }

  const rules = ruleGroupsOf(coverage).map((group) => ({
    label: group.label,
    matches: sumOf(group.rules, 'matches'),
    series: sumOf(group.rules, 'series'),
    filtered: sumOf(group.rules, 'filtered'),
    example: exampleOf(group.rules),
    advice: adviceOf(group, falls),
  }));
  const standard = layout.series.length - sumOf(layout.rules, 'series');
  return { standard, rules, untaken: review.untaken, moreUntaken: review.moreUntaken };
}

/** For each row of the layout, the rule that made its series. A standard series has none. */
export function rulesByRow({ series, rules }: MonitorLayout): (string | undefined)[] {
  const labels = new Array<string | undefined>(series.length);
  for (const { path, preset, firstRow, series: count } of rules) {
    labels.fill(preset ? `${path} (preset ${preset})` : path, firstRow, firstRow + count);
  }
  return labels;
}
