// Puts payloads through a plan, and tells what became of each rule's values.

import {
  Binder,
  type BindResult,
  countOf,
  type Outcome,
  runAtOnce,
  type Tree,
} from '../../../monitors/expvar/index.ts';
import { type Untaken, untakenIn } from '../../../monitors/expvar/survey/index.ts';
import { filtersOf } from '../../filters/shape.ts';
import { seriesKey } from '../../identity.ts';
import type { Dimensions } from '../../model.ts';
import { RESERVED_NAMES } from '../../targets/health.ts';
import type { Plan } from '../../targets/plan.ts';
import { seriesText } from '../../text/labels.ts';

export interface RuleReport {
  /** A rule's path, or the name of a preset, whose rules are reported as one. */
  readonly label: string;
  /** Values that the path found. */
  readonly matches: number;
  /** Those that would be exported. */
  readonly series: number;
  readonly example: string | undefined;
  readonly problems: readonly string[];
}

const labelOf = ({ rule }: Outcome): string => (rule.preset ? `preset ${rule.preset}` : rule.options.JSONPath);

interface Scraped extends BindResult {
  readonly tree: Tree;
}

/** The bindings that these rules have in the layout, by series. */
function keptGroups({ outcomes, clashes }: BindResult, positions: readonly number[]): Outcome['groups'] {
  return positions.flatMap((position) => outcomes[position]?.groups ?? []).filter((group) => !clashes.has(group));
}

function firstFall(scrapes: readonly Scraped[], positions: readonly number[], common: Dimensions): string | undefined {
  const before = new Map<string, number>();
  for (const scrape of scrapes) {
    for (const { input, node, read } of keptGroups(scrape, positions).flatMap(({ bindings }) => bindings)) {
      const { series, place, part } = input;
      if (series.metric.type !== 'cumulative' || input.isDelta) continue;
      const [key, value] = [`${place} ${part} ${seriesKey(series)}`, countOf(read(scrape.tree.values, node))];
      const earlier = before.get(key) ?? value;
      if (value < earlier) {
        return `${seriesText(series, common)} fell from ${earlier} to ${value}. If it is a level, use type: gauge`;
      }
      before.set(key, value);
    }
  }
}

/** Reports on the rules at these positions as one. */
function reportOn(scrapes: readonly Scraped[], positions: readonly number[], common: Dimensions): RuleReport {
  const last = scrapes.at(-1) as Scraped;
  const own = positions.map((position) => last.outcomes[position] as Outcome);
  const total = (field: 'matches' | 'filtered' | 'cut' | 'tooDeep'): number =>
    own.reduce((sum, one) => sum + one[field], 0);
  const kept = keptGroups(last, positions);
  const clashing = own.reduce((sum, { groups }) => sum + groups.length, 0) - kept.length;
  const reason = last.reasons.get((own[0] as Outcome).rule.id);
  const problems = [
    ...(reason === undefined ? own.flatMap(({ losses }) => losses.map(({ message }) => message)) : [reason]),
    ...own.flatMap(({ warnings }) => warnings),
    firstFall(scrapes, positions, common),
    clashing > 0 && `${clashing} in the series of an earlier value. Give each its own name or a dimension`,
    total('filtered') > 0 && `${total('filtered')} filtered out`,
    total('cut') > 0 && `${total('cut')} over the limit. Narrow the path or raise maxSamples`,
    total('tooDeep') > 0 && `${total('tooDeep')} nested too deep to follow`,
  ].filter((problem) => typeof problem === 'string');
  const [first] = kept;
  const value = first?.bindings.reduce((sum, { read, node }) => sum + countOf(read(last.tree.values, node)), 0);
  const example = first && `${seriesText(first.series, common)} = ${value}${kept.length > 1 ? ', …' : ''}`;
  return { label: labelOf(own[0] as Outcome), matches: total('matches'), series: kept.length, example, problems };
}

/** The counts are those of the last payload. */
export function reportRules(
  plan: Plan,
  trees: readonly Tree[],
): { standard: number; rules: RuleReport[]; untaken: Untaken[] } {
  const filters = { ...filtersOf(plan), reserved: RESERVED_NAMES };
  const scrapes = trees.map((tree) => ({ tree, ...runAtOnce(new Binder(plan.monitor, filters).bind(tree)) }));
  const { tree, layout, outcomes } = scrapes.at(-1) as Scraped;
  const { common } = filters.shapeFor(layout.service);

  const sources = outcomes.map(({ rule }, position) => rule.preset ?? position);
  const rules = [...new Set(sources)].map((source) => {
    const positions = [...sources.keys()].filter((position) => sources[position] === source);
    return reportOn(scrapes, positions, common);
  });
  const standard = layout.series.length - rules.reduce((sum, { series }) => sum + series, 0);
  const untaken = untakenIn(
    tree,
    outcomes.map(({ rule }) => rule),
  );
  return { standard, rules, untaken };
}
