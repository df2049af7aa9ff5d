import { type Details, createReader, type Outcome } from '../../../monitors/expvar/index.ts';
import { seriesKey } from '../../model.ts';
import type { Plan } from '../../targets/plan.ts';
import { seriesText } from '../../text/labels.ts';
import { table } from '../../text/table.ts';
import { yaml } from '../yaml-output.ts';

// The series that the Smart Agent would have named differently.

const MAX_ROWS = 200;

/** Nothing, if there are none. */
export async function oldNamesText({ monitor }: Plan, body: Buffer): Promise<string> {
  const rules = monitor.metrics.filter(
    ({ type, name, naming, key, without, rest }) =>
      /^(gauge|cumulative)$/.test(type) && !name && !naming && !key && !without && !rest,
  );
  const outcomesOf = async (metrics: typeof rules): Promise<Details['outcomes']> =>
    (await createReader({ ...monitor, metrics, presets: [] }, { wants: () => false, keeps: () => true })(body))
      .outcomes;
  const [now, then] = [
    await outcomesOf(rules),
    await outcomesOf(rules.map((one) => ({ ...one, naming: 'smartAgent' }))),
  ];
  const rows = now.flatMap(({ rule: { options }, samples }, index) => {
    const fix = yaml({ ...options, naming: 'smartAgent', ...tidied(options) }, 0).trim();
    return samples.flatMap(({ series }, position) => {
      const old = then[index]?.samples[position]?.series ?? series;
      return seriesKey(old) === seriesKey(series) ? [] : [[seriesText(series), seriesText(old), fix]];
    });
  });
  if (rows.length === 0) return '';
  const more = rows.length > MAX_ROWS ? [[`${rows.length - MAX_ROWS} more`]] : [];
  return `\n${table([['SERIES', 'IN THE SMART AGENT', 'THE RULE THAT RESTORES IT'], ...rows.slice(0, MAX_ROWS), ...more])}`;
}

/** Leaves out the defaults. */
function tidied({ pathSeparator, dimensions }: Outcome['rule']['options']): object {
  return {
    pathSeparator: pathSeparator === '.' ? undefined : pathSeparator,
    dimensions: dimensions.length > 0 ? dimensions : undefined,
  };
}
