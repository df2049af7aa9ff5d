// Puts payloads through a plan's rules and a series table, as the agent would.
import { readAll, type Tree } from '../../../monitors/expvar/index.ts';
import { MIN_GAP_MILLIS } from '../../targets/clock.ts';
import { filtersOf } from '../../filters/apply.ts';
import type { Reading } from '../../model/index.ts';
import { fallAdvice } from '../../targets/falls.ts';
import type { Plan } from '../../targets/plan.ts';
import { reportRules, type RulesReport } from '../../targets/rule-report.ts';
import { ONLY_SCOPE, SeriesTable } from '../../targets/series-table.ts';

/** Returns the value that the service published. The table's value for a delta or a total depends on when the table began. */
function publishedValue({ layout, numbers }: Reading, row: number): number {
  const series = layout.series[row];
  const inputs = layout.sections.flatMap((section) => section.inputs);
  return numbers.reduce((sum, number, index) => (inputs[index]?.series === series ? sum + number : sum), 0);
}

/** The payloads come from one process within seconds, so even a single fall is reported. The counts are those of the last payload. */
export function replay(plan: Plan, trees: readonly Tree[]): RulesReport {
  const { inputs, review } = readAll(plan.monitor, filtersOf(plan), trees);
  const readings = inputs.map((one) => ({ ...one, restarted: false, showsRestarts: true }));
  const [table, falls] = [new SeriesTable(), new Map<string, string>()];
  for (const [index, reading] of readings.entries()) {
    for (const fall of table.update(reading, ONLY_SCOPE, index * MIN_GAP_MILLIS).changes.falls) {
      const { rule: id } = fall.counter.input;
      const rule = !falls.has(id) && reading.layout.rules.find((one) => one.id === id);
      if (rule) falls.set(id, fallAdvice(fall, 'fell', rule));
    }
  }
  const last = readings.at(-1) as (typeof readings)[number];
  return reportRules({ layout: last.layout, review }, falls, (row) => publishedValue(last, row));
}
