// The names that differ between the Collector's prometheus exporter and ours.
import { bySizeSet, NAMINGS } from '../../../../monitors/expvar/toolkit.ts';
import { prometheusNameOf } from '../../../exporters/prometheus-naming/names.ts';
import { overridable } from '../../../filters/match.ts';
import type { Metric } from '../../../model/index.ts';
import type { Options, Section } from '../section.ts';
import { LOOKUPS, OFF_IN_SMART_AGENT } from './receivers.ts';
import { fixedNameOf } from './smart-agent-rules.ts';

const UNIT_WORDS = new Map<string | undefined, string>([
  ['By', 'bytes'],
  ['ns', 'nanoseconds'],
  ['1', 'ratio'],
]);

/** The Collector adds the unit as it is and never scales a value. It moves `total` to the end of a counter's name. */
function collectorName({ name, type }: Metric, unit: string | undefined, exporter: Section): string {
  const strategy = exporter.get('translation_strategy').text;
  const hasSuffixes = strategy?.endsWith('WithSuffixes') ?? true;
  let words: string[] = name.match(/[a-zA-Z\d:]+/g) ?? [];
  const unitWord = UNIT_WORDS.get(unit);
  if (hasSuffixes && unitWord && !words.includes(unitWord)) words.push(unitWord);
  if (hasSuffixes && type === 'cumulative') {
    // A strategy that keeps dots moves "total" only from the end of the name.
    const isMoved = !strategy?.startsWith('No') || name.endsWith('_total');
    words = [...words.filter((word) => word !== 'total' || !isMoved), 'total'];
  }
  return words.join('_');
}

function standardMetrics({ memstatsNames, enhancedMetrics, extraMetrics, datapointsToExclude }: Options): Metric[] {
  const { always, enhanced } = NAMINGS[memstatsNames === 'collector' ? 'collector' : 'default'];
  const wants = overridable([extraMetrics ?? []].flat().map(String));
  const chosen = [...enhanced, ...bySizeSet].filter(
    ({ series }) => enhancedMetrics === true || wants(series.metric.name),
  );
  const switchedOff = [datapointsToExclude ?? []].flat().flatMap((filter) => (Object(filter) as Options).metricNames);
  if (memstatsNames !== 'collector' && chosen.length === 0)
    switchedOff.push(...OFF_IN_SMART_AGENT.map((name) => `memstats.${name}`));
  return [...always, ...chosen].map(({ series }) => series.metric).filter(({ name }) => !switchedOff.includes(name));
}

/** Makes a note for each metric of these monitors that gets another name or scale. */
export function notePrometheusNames(exporter: Section, monitors: readonly Options[]): void {
  const namespace = exporter.get('namespace');
  const prefix = namespace.text ? `${namespace.text.replace(/\W+/g, '_')}_` : '';
  if (prefix)
    namespace.note(`put ${prefix} before every name, and the agent does not. Add that with metricNameTransformations.`);

  function compare(metric: Metric, oldUnit?: string): void {
    const oldMetric: Metric = metric.name === LOOKUPS ? { ...metric, type: 'gauge' } : metric;
    const [before, { name, divisor }] = [collectorName(oldMetric, oldUnit, exporter), prometheusNameOf(metric)];
    const scale = divisor === 1 ? '' : `, in seconds where it had nanoseconds`;
    if (before !== name) exporter.note(`served ${prefix}${before}, which is now ${name}${scale}. Change your queries.`);
  }
  for (const monitor of monitors) {
    // The smartagent receiver gives no units.
    const hasUnits = monitor.memstatsNames === 'collector';
    for (const metric of standardMetrics(monitor))
      compare(metric, hasUnits ? (metric.otlpUnit ?? metric.unit) : undefined);
    for (const rule of Array.isArray(monitor.metrics) ? (monitor.metrics as Options[]) : []) {
      const name = fixedNameOf(rule);
      if (name) compare({ name, type: rule.type === 'cumulative' ? 'cumulative' : 'gauge' });
      else
        exporter.note(
          'may serve the keys that a pattern finds under other names: a counter always ends in _total, and keeps any earlier "total". Compare the old /metrics with the new one.',
        );
    }
  }
  const suffixes = exporter.get('add_metric_suffixes');
  if (suffixes.flag === false && !exporter.get('translation_strategy').exists)
    suffixes.note('is ignored by recent Collectors. If yours obeyed it, names now gain units and _total.');
  const strategy = exporter.get('translation_strategy');
  if (strategy.text?.startsWith('No'))
    strategy.note('kept dots in names and labels, for a Prometheus that accepts them. They are now underscores.');
}
