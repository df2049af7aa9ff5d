// Puts payloads through a plan, and tells what became of each rule's values.
import { compileRule, createReader, type JsonObject, type Rule } from '../../../monitors/expvar/index.ts';
import { overridable } from '../../filters/match.ts';
import { createShape } from '../../filters/shape.ts';
import { type Sample, type Series, seriesKey } from '../../model.ts';
import type { Plan } from '../../targets/plan.ts';
import { SeriesTable } from '../../targets/series-table.ts';
import { RESERVED_NAMES } from '../../targets/target.ts';
import { seriesText } from '../../text/labels.ts';

export interface RuleReport {
  readonly path: string;
  /** Values that the path found. */
  readonly matches: number;
  /** Those that would be exported. */
  readonly series: number;
  readonly example: string | undefined;
  readonly problems: readonly string[];
}

function firstFall(rule: Rule, payloads: readonly JsonObject[], room: number): string | undefined {
  let before = new Map<string, number>();
  for (const payload of payloads) {
    // Of two values in one series the first counts.
    const samples = new Map(
      rule
        .apply(payload, room)
        .samples.toReversed()
        .map((one) => [seriesKey(one.series), one]),
    );
    for (const [key, { series, value }] of samples) {
      const earlier = before.get(key) ?? value;
      if (value < earlier)
        return `${seriesText(series)} fell from ${earlier} to ${value}. If it is a level, use type: gauge`;
    }
    before = new Map(Array.from(samples, ([key, { value }]) => [key, value]));
  }
}

/** The counts are those of the last payload. */
export function reportRules(plan: Plan, payloads: readonly JsonObject[]): { standard: number; rules: RuleReport[] } {
  const { metrics, maxSamples, extraMetrics = [] } = plan.monitor;
  const payload = payloads.at(-1) ?? {};
  const standard = createReader({ ...plan.monitor, metrics: [] }, overridable(extraMetrics)).read(payload);
  let room = maxSamples - standard.samples.length;
  const applied = metrics.map((options) => {
    const rule = compileRule(options);
    const result = rule.apply(payload, room);
    room -= result.samples.length;
    return { rule, type: options.type, ...result };
  });

  // The table is given positions in place of values, so what it exports says where it came from.
  const all = [...standard.samples, ...applied.flatMap(({ samples }) => samples)];
  const shape = createShape(plan, standard.service);
  const table = new SeriesTable(shape, RESERVED_NAMES, () => {});
  table.update(
    all.map(({ series }, value) => ({ series, value })),
    0,
    false,
  );
  const exported = new Map(table.samples().map(({ series, value }) => [all[value], series]));
  const exportedOf = (samples: readonly Sample[]): Sample[] =>
    samples.flatMap((sample) => (exported.has(sample) ? { ...sample, series: exported.get(sample) as Series } : []));

  const rules = applied.map(({ rule, type, samples, dropped, tooDeep }): RuleReport => {
    const kept = exportedOf(samples);
    const filtered = samples.filter(({ series }) => !shape.apply(series)).length;
    const clashing = samples.length - kept.length - filtered;
    const problems = [
      samples.length + dropped + tooDeep === 0 && rule.explain(payload),
      type === 'cumulative' && firstFall(rule, payloads, maxSamples),
      clashing > 0 && `${clashing} in the series of an earlier value. Give each its own name or a dimension`,
      filtered > 0 && `${filtered} filtered out`,
      dropped > 0 && `${dropped} over the limit. Narrow the path or raise maxSamples`,
      tooDeep > 0 && `${tooDeep} nested too deep to follow`,
    ].filter((problem) => typeof problem === 'string');
    const example =
      kept[0] && `${seriesText(kept[0].series, shape.common)} = ${kept[0].value}${kept.length > 1 ? ', …' : ''}`;
    return { path: rule.path, matches: samples.length + dropped, series: kept.length, example, problems };
  });
  return { standard: exportedOf(standard.samples).length, rules };
}
