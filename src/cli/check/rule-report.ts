// Puts payloads through a plan, and tells what became of each rule's values.

import {
  createReader,
  type Details,
  explain,
  isUnmatched,
  lossesOf,
  type Outcome,
  readPayload,
} from '../../../monitors/expvar/index.ts';
import { type Untaken, untakenIn } from '../../../monitors/expvar/survey/index.ts';
import { filtersOf } from '../../filters/shape.ts';
import { type Sample, type Series, seriesKey } from '../../model.ts';
import { ColumnSamples } from '../../targets/columns.ts';
import type { Plan } from '../../targets/plan.ts';
import { SeriesTable } from '../../targets/series-table.ts';
import { RESERVED_NAMES } from '../../targets/target.ts';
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

function firstFall(scrapes: readonly (readonly Sample[])[]): string | undefined {
  let before = new Map<string, Sample>();
  for (const scrape of scrapes) {
    // Of two values in one series the first counts.
    const samples = new Map(scrape.toReversed().map((one) => [seriesKey(one.series), one]));
    for (const [key, { series, value }] of samples) {
      const earlier = before.get(key)?.value ?? value;
      if (value < earlier && series.metric.type === 'cumulative') {
        return `${seriesText(series)} fell from ${earlier} to ${value}. If it is a level, use type: gauge`;
      }
    }
    before = samples;
  }
}

/** The counts are those of the last payload. */
export async function reportRules(
  plan: Plan,
  bodies: readonly Buffer[],
): Promise<{ standard: number; rules: RuleReport[]; untaken: Untaken[] }> {
  const [read, readings] = [createReader(plan.monitor, filtersOf(plan)), [] as Details[]];
  for (const body of bodies) readings.push(await read(body));
  const { samples: all, outcomes, payload, service } = readings.at(-1) as Details;

  // The table is given positions in place of values, so what it exports says where it came from.
  const shape = filtersOf(plan).shapeFor(service);
  const table = new SeriesTable(shape, RESERVED_NAMES, () => {});
  table.update(
    all.map(({ series }, value) => ({ series, value })),
    0,
    false,
  );
  const exported = new Map(Array.from(new ColumnSamples(table.columns()), ({ series, value }) => [all[value], series]));

  // The monitor's own rules come first, each with an outcome.
  const sourceOf = ({ rule }: Outcome, position: number): unknown => rule.preset ?? position;
  const rules = [...new Set(outcomes.map(sourceOf))].map((source): RuleReport => {
    const ownIn = (some: readonly Outcome[]): Outcome[] =>
      some.filter((outcome, position) => sourceOf(outcome, position) === source);
    const own = ownIn(outcomes);
    const [first, samples] = [own[0] as Outcome, own.flatMap(({ samples }) => samples)];
    const total = (field: 'matches' | 'filtered' | 'cut' | 'tooDeep'): number =>
      own.reduce((sum, one) => sum + one[field], 0);
    const kept = samples.flatMap((sample) =>
      exported.has(sample) ? { ...sample, series: exported.get(sample) as Series } : [],
    );
    const clashing = samples.length - kept.length;
    const problems = [
      ...(isUnmatched(first) ? [explain(first.rule, payload)] : own.flatMap(lossesOf)),
      firstFall(readings.map((reading) => ownIn(reading.outcomes).flatMap(({ samples }) => samples))),
      clashing > 0 && `${clashing} in the series of an earlier value. Give each its own name or a dimension`,
      total('filtered') > 0 && `${total('filtered')} filtered out`,
      total('cut') > 0 && `${total('cut')} over the limit. Narrow the path or raise maxSamples`,
      total('tooDeep') > 0 && `${total('tooDeep')} nested too deep to follow`,
    ].filter((problem) => typeof problem === 'string');
    const example =
      kept[0] && `${seriesText(kept[0].series, shape.common)} = ${kept[0].value}${kept.length > 1 ? ', …' : ''}`;
    return { label: labelOf(first), matches: total('matches'), series: kept.length, example, problems };
  });
  const standard = exported.size - rules.reduce((sum, { series }) => sum + series, 0);
  return {
    standard,
    rules,
    untaken: untakenIn(
      readPayload(bodies.at(-1) as Buffer),
      outcomes.map(({ rule }) => rule),
    ),
  };
}
