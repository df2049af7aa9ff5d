// Sorts the metrics of some scrapes into the rows of a dashboard.
import { cleanName, familyOf, labelsOf, numberedFamilies } from '../../exporters/prometheus-naming/names.ts';
import type { Scrape } from '../../model/index.ts';
import { isStandard } from '../../text/labels.ts';
import { type Chart, chartOf, type Family, tableOf } from './charts.ts';
import { AGENTS, HEALTH, RUNTIME, type StandardChart } from './standard.ts';

export interface Section {
  readonly title: string;
  /** Whether the row starts closed on a large dashboard. */
  readonly canCollapse: boolean;
  readonly charts: readonly Chart[];
}

function familiesIn(scrapes: readonly Scrape[]): Family[] {
  const families = new Map<string, Family>();
  for (const scrape of scrapes) {
    const sizes = new Map<Family, number>();
    for (const series of scrape.samples.series) {
      const { name } = familyOf(series.metric, numberedFamilies(scrape));
      const family = families.get(name) ?? { metric: series.metric, name, labels: new Set(), maxSeries: 0 };
      families.set(name, family);
      const reserved = series.metric.bounds ? ['instance', 'le'] : ['instance'];
      for (const label of labelsOf(series.dimensions, reserved).keys()) family.labels.add(label);
      sizes.set(family, (sizes.get(family) ?? 0) + 1);
    }
    for (const [family, maxSeries] of sizes) family.maxSeries = Math.max(family.maxSeries, maxSeries);
  }
  return [...families.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

const MAX_CHARTS_IN_ROW = 30;

/** Groups families by the first parts of their names. A group that is too large is split by the next part. */
function byPrefix(families: readonly Family[], depth = 1): [prefix: string, families: Family[]][] {
  const groups = new Map<string, Family[]>();
  for (const family of families) {
    const { name } = family.metric;
    // A name is split at its dots, and its last part is also split at its underscores.
    const parts = [...name.split('.').slice(0, -1), ...(name.split('.').at(-1) ?? '').split('_')];
    const prefix = cleanName(parts.slice(0, depth).join('_'));
    if (!groups.get(prefix)?.push(family)) groups.set(prefix, [family]);
  }
  const canSplit = (group: Family[]): boolean => group.length > MAX_CHARTS_IN_ROW && depth < 4;
  return [...groups].flatMap(([prefix, group]) => (canSplit(group) ? byPrefix(group, depth + 1) : [[prefix, group]]));
}

// One scrape cannot show that a value never changes, so a setting is known by its name.
const SETTING =
  /(^|_)(config|configuration|conf|cfg|settings|options|flags|limits?|capacity|version|pid|gomaxprocs)(_|$)/;
const SIZE_LIMIT =
  /(^|_)max_(open|idle|procs|conn|worker|size|thread)|(^|_)num_cpus?$|(^|_)(start_time|started)(_seconds)?$/;
const CHANGING = /(^|_)(used|usage|errors?|failed|failures?|exceeded|reached|remaining|closed|reloads?|age|rate)(_|$)/;

const isSetting = ({ metric, name }: Family): boolean =>
  metric.isInfo === true ||
  (metric.type === 'gauge' && (SETTING.test(name) || SIZE_LIMIT.test(name)) && !CHANGING.test(name));

function settingsSection(families: readonly Family[]): Section {
  return { title: 'Settings', canCollapse: true, charts: families.length > 0 ? [tableOf(families)] : [] };
}

function ownSections(families: readonly Family[]): Section[] {
  const groups = byPrefix(families);
  const rows = groups.filter(([, group]) => group.length > 1);
  const alone = groups.flatMap(([, group]) => (group.length === 1 ? group : []));
  for (let first = 0; first < alone.length; first += MAX_CHARTS_IN_ROW) {
    const some = alone.slice(first, first + MAX_CHARTS_IN_ROW);
    const title = rows.length === 0 && first === 0 ? 'Variables' : 'Other variables';
    rows.push([first === 0 ? title : `${title}, from ${some[0]?.name}`, some]);
  }
  return rows.map(([title, group]) => ({ title, canCollapse: true, charts: group.map(chartOf) }));
}

export function sectionsOf(scrapes: readonly Scrape[]): Section[] {
  const families = familiesIn(scrapes);
  const names = new Set(families.map(({ name }) => name));
  const available = (charts: readonly StandardChart[]): Chart[] =>
    charts.filter(({ needs }) => needs.every((name) => names.has(name)));
  // The default memstats have charts that are made for them. Under other names, each has a chart like any metric.
  const otherRuntimeFamilies = families.filter(({ metric: { name, type } }) =>
    /^(process|go)\./.test(name) ? isStandard(name) : name === 'memstats.gc_pause' && type === 'histogram',
  );
  const own = families.filter(({ metric }) => !isStandard(metric.name));
  const sections = [
    { title: 'Health', canCollapse: false, charts: available(HEALTH) },
    { title: 'Agents', canCollapse: true, charts: AGENTS },
    {
      title: 'Go runtime',
      canCollapse: false,
      charts: [...available(RUNTIME), ...otherRuntimeFamilies.map(chartOf)],
    },
    ...ownSections(own.filter((family) => !isSetting(family))),
    settingsSection(own.filter(isSetting)),
  ];
  return sections.filter(({ charts }) => charts.length > 0);
}
