// Targets that share an instance can give the same series, as they do for memstats. An exporter gets such a series only
// from the target whose monitor comes first in the config.
import { ruleIdsOf } from '../../monitors/expvar/index.ts';
import { dimensionsKey, seriesKey, sourceKey } from '../identity.ts';
import type { Log } from '../log.ts';
import { memo } from '../memo.ts';
import { allDimensions, type Dimensions, Samples, type Scrape, type SeriesList } from '../model.ts';
import { jointOrder } from './metric-order.ts';
import { type Plan, scopeOf } from './plan.ts';
import type { RuleCounts } from './rule-counts.ts';
import type { Target } from './target.ts';

export interface Sibling {
  readonly plan: Plan;
  readonly target: Target;
}

export const earlierThan = <One extends Sibling>(one: One, all: readonly One[]): One[] =>
  all.slice(0, Math.max(0, all.indexOf(one)));

const sendsTo = ({ exporterNames }: Plan, exporter: string): boolean => exporterNames?.includes(exporter) ?? true;

const storedKeysOf = memo((target: Dimensions) =>
  memo((list: SeriesList) => {
    const keys = list.map(({ metric, dimensions }) =>
      seriesKey({ metric, dimensions: allDimensions(dimensions, target) }),
    );
    return { keys, set: new Set(keys) };
  }),
);

/** Returns the rows of a scrape that one of the earlier targets gives too. A target that is down keeps its series. */
function duplicatesIn({ source, samples }: Scrape, earlier: readonly Sibling[]): Set<number> {
  const taken = earlier.flatMap(({ target }) => {
    const other = target.latestGood() ?? target.latest();
    const isSameSource = other && sourceKey(other.source) === sourceKey(source);
    return isSameSource ? storedKeysOf(other.source.dimensions)(other.samples.series).set : [];
  });
  const { keys } = storedKeysOf(source.dimensions)(samples.series);
  return new Set(keys.flatMap((key, row) => (taken.some((set) => set.has(key)) ? row : [])));
}

/** By target and exporter, the latest list that lost series. Reusing it lets the exporter reuse what it has encoded. */
const keptListsOf = memo<Target, Map<string, SeriesList>>(() => new Map());

/** A back end takes siblings with the same dimensions for one target, so their metrics must not get one name either. */
function withJointOrder(scrape: Scrape, siblings: readonly Sibling[]): Scrape {
  const key = dimensionsKey(scrape.source.dimensions);
  const alike = siblings.filter(({ target }) => dimensionsKey(target.latest()?.source.dimensions ?? {}) === key);
  const [first, ...others] = alike.map(({ target }) => target.metricOrder());
  return first
    ? { ...scrape, metrics: others.reduce((joint, order) => jointOrder(joint)(order), first).metrics }
    : scrape;
}

/** Returns the part of a target's scrape that goes to an exporter, or undefined if it sends only to other exporters. */
export function scrapeFor(
  exporter: string,
  given: Scrape,
  own: Sibling,
  all: readonly Sibling[],
  log: Log,
): Scrape | undefined {
  const { plan, target } = own;
  if (!sendsTo(plan, exporter)) return undefined;
  if (all.length < 2) return given;
  const siblings = all.filter((other) => sendsTo(other.plan, exporter));
  const scrape = withJointOrder(given, siblings);
  const duplicates = duplicatesIn(scrape, earlierThan(own, siblings));
  if (duplicates.size === 0) return scrape;

  const kept = [...scrape.samples].filter((_, row) => !duplicates.has(row));
  let list = keptListsOf(target).get(exporter);
  if (!list) {
    const example = scrape.samples.series.find((_, row) => duplicates.has(row))?.metric.name;
    const what = `two monitors of ${plan.instance} produce the same series, such as "${example}"`;
    const fix = 'Merge the monitors, or give each monitor its own instance';
    log.warn(`exporter ${exporter}`, `${what}. Only the first monitor in the config exports them. ${fix}`);
  }
  if (list?.length !== kept.length || list.some((series, row) => series !== kept[row]?.series))
    keptListsOf(target).set(exporter, (list = kept.map(({ series }) => series)));
  return { ...scrape, samples: Samples.of(kept, list) };
}

function countsOf({ plan, target }: Sibling): RuleCounts[] {
  return ruleIdsOf(plan.monitor).map((rule) => target.memory.table.countsOf(rule, scopeOf(plan)));
}

/**
 * Call this when `earlier` may stop giving the series that `later` gives too. If the two count a series separately, for
 * example by different rules, the later count must begin again. A back end would otherwise take it for a reset.
 */
export function prepareHandover(earlier: Sibling, later: Sibling): void {
  const scrape = later.target.latestGood();
  const areRivals = later.plan.exporterNames?.some((name) => sendsTo(earlier.plan, name)) ?? true;
  if (!scrape || !areRivals) return;
  const keys = new Set(Array.from(duplicatesIn(scrape, [earlier]), (row) => seriesKey(scrape.samples.at(row).series)));
  const shared = countsOf(earlier);
  for (const counts of countsOf(later).filter((own) => !shared.includes(own))) {
    for (const [key, count] of counts.series()) if (keys.has(key)) count.forcedChange = 'unknown';
  }
}
