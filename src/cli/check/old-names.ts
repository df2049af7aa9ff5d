// The series that the Smart Agent sent for the same rules, and that the agent names differently or does not send.
import {
  applicationName,
  bindingsOf,
  compilePath,
  type Tree,
  withPatternSegments,
} from '../../../monitors/expvar/index.ts';
import { filtersOf } from '../../filters/apply.ts';
import { seriesKey } from '../../model/identity.ts';
import type { Series } from '../../model/index.ts';
import type { Plan } from '../../targets/plan.ts';
import { seriesText } from '../../text/labels.ts';
import { table } from '../../text/table.ts';
import { yaml } from '../../text/yaml-output.ts';

type Rule = Plan['monitor']['metrics'][number];

const MAX_ROWS = 200;
const NOT_SENT = 'not sent';
const NO_FILTERS = filtersOf({ globalDimensions: {}, hostname: undefined, monitor: {} });

/** Whether the Smart Agent could have run the rule, and would have made its names from the keys. */
function isNamedFromKeys({ type, name, naming, key, without, rest }: Rule): boolean {
  return /^(gauge|cumulative)$/.test(type) && naming !== 'datadog' && !name && !key && !without && !rest;
}

/** To the Smart Agent every segment was a pattern, so `hits` also took `hits_failed`. */
function withPatterns(rule: Rule): Rule | [] {
  const { JSONPath, pathSeparator } = rule;
  const segments = compilePath(JSONPath, pathSeparator);
  const isOldSyntax = !JSONPath.startsWith('$') && segments.every(({ kind }) => kind === 'plain' || kind === 'pattern');
  return isOldSyntax ? { ...rule, JSONPath: withPatternSegments(JSONPath, pathSeparator) } : [];
}

/** The rule as a user would write it, without the defaults. */
function ruleText({ pathSeparator, dimensions, ...rest }: Rule): string {
  const optional = {
    pathSeparator: pathSeparator === '.' ? undefined : pathSeparator,
    dimensions: dimensions.length > 0 ? dimensions : undefined,
  };
  return yaml({ ...rest, naming: 'smartAgent', ...optional }, 0).trim();
}

/** Returns a table of those series, or nothing if there are none. */
export function oldNamesText(plan: Plan, tree: Tree): string {
  const { monitor } = plan;
  const applyFilters = filtersOf(plan).forService(applicationName(tree));
  /** Describes a series as the back end gets it, after the config's filters and renames. */
  function sentAs(series: Series): string {
    const sent = applyFilters(series);
    return sent ? seriesText(sent) : NOT_SENT;
  }
  function seriesOf(rule: Rule): Series[] {
    return bindingsOf({ ...monitor, metrics: [rule], presets: [] }, NO_FILTERS, tree).map(({ input }) => input.series);
  }
  const oldSeriesOf = (rule: Rule): Series[] => seriesOf({ ...rule, naming: 'smartAgent' });

  const rules = monitor.metrics.filter(isNamedFromKeys);
  const known = new Set<string>();
  const rows: string[][] = [];
  for (const rule of rules) {
    const now = seriesOf(rule);
    for (const [index, old] of oldSeriesOf(rule).entries()) {
      const [sent, wasSent] = [sentAs(now[index] ?? old), sentAs(old)];
      known.add(seriesKey(old));
      if (sent !== wasSent) rows.push([sent, wasSent, ruleText(rule)]);
    }
  }
  for (const rule of rules.flatMap(withPatterns)) {
    for (const old of oldSeriesOf(rule)) {
      const key = seriesKey(old);
      if (known.has(key)) continue;
      known.add(key);
      const wasSent = sentAs(old);
      if (wasSent !== NOT_SENT) rows.push([NOT_SENT, wasSent, ruleText(rule)]);
    }
  }
  if (rows.length === 0) return '';
  const more = rows.length > MAX_ROWS ? [[`${rows.length - MAX_ROWS} more`]] : [];
  return `\n${table([['SERIES', 'IN THE SMART AGENT', 'THE RULE THAT RESTORES IT'], ...rows.slice(0, MAX_ROWS), ...more])}`;
}
