import { Binder, type Outcome, runAtOnce, type Tree } from '../../../monitors/expvar/index.ts';
import { seriesKey } from '../../identity.ts';
import type { Series } from '../../model.ts';
import type { Plan } from '../../targets/plan.ts';
import { seriesText } from '../../text/labels.ts';
import { table } from '../../text/table.ts';
import { yaml } from '../yaml-output.ts';

// The series that the Smart Agent would have named differently.

const MAX_ROWS = 200;
const NO_FILTERS = { wants: () => false, shapeFor: () => ({ apply: (series: Series) => series }), reserved: [] };

/** Nothing, if there are none. */
export function oldNamesText({ monitor }: Plan, tree: Tree): string {
  const rules = monitor.metrics.filter(
    ({ type, name, naming, key, without, rest }) =>
      /^(gauge|cumulative)$/.test(type) && !name && !naming && !key && !without && !rest,
  );
  const seriesOf = (metrics: typeof rules): Series[][] =>
    runAtOnce(new Binder({ ...monitor, metrics, presets: [] }, NO_FILTERS).bind(tree)).outcomes.map(({ groups }) =>
      groups.map(({ series }) => series),
    );
  const [now, then] = [seriesOf(rules), seriesOf(rules.map((one) => ({ ...one, naming: 'smartAgent' })))];
  const rows = rules.flatMap((options, index) => {
    const fix = yaml({ ...options, naming: 'smartAgent', ...tidied(options) }, 0).trim();
    return (now[index] ?? []).flatMap((series, position) => {
      const old = then[index]?.[position] ?? series;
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
