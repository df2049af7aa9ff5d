// One target in `top`: its state, and the recent values of its rows.
import { compilePath, httpFetcher, readTree, runAtOnce } from '../../../monitors/expvar/index.ts';
import { compileRule, explain } from '../../../monitors/expvar/toolkit.ts';
import { guessKind } from '../init/survey/index.ts';
import { type Variable, variablesAt } from './variables.ts';
import { Body } from '../../http/body.ts';
import { createLogger } from '../../runtime/log.ts';
import type { Scrape } from '../../model/index.ts';
import type { Plan } from '../../targets/plan.ts';
import { createTarget, type TargetStatus } from '../../targets/target.ts';
import { isStandard, seriesText } from '../../text/labels.ts';
import { extend, plotted, type Point } from '../../text/trend.ts';

export interface ShownPath {
  readonly path: string;
  readonly unit?: string;
  /** The user did not ask for this path, so there is no note if it is missing. */
  readonly optional?: boolean;
}

export interface Row {
  readonly points: Point[];
  unit: string | undefined;
  isCounter: boolean;
  /** The highest value since `top` started. */
  maxValue: number;
  maxRate: number;
}

export interface Watch {
  readonly name: string;
  readonly status: Readonly<TargetStatus>;
  application: string | undefined;
  restartedAt: number | undefined;
  rows: ReadonlyMap<string, Row>;
  notes: string[];
  poll(): Promise<void>;
}

const MAX_ROWS = 2000;

const larger = (most: number, value: number): number => (value > most || Number.isNaN(most) ? value : most);

/** With `showRules`, the samples of the plan's own rules follow the chosen paths. */
export function createWatch(plan: Plan, shownPaths: readonly ShownPath[], showRules: boolean): Watch {
  const fetcher = httpFetcher(plan.monitor);
  let payload = readTree(Buffer.from('{}'));
  async function fetch(): Promise<Body> {
    const body = await fetcher.fetch();
    payload = readTree(body.bytes());
    return body;
  }
  const target = createTarget(
    plan,
    createLogger(() => {}),
    { fetcher: { ...fetcher, fetch } },
  );
  const paths = shownPaths.map((shown) => ({ ...shown, segments: compilePath(shown.path, '.') }));

  function chosen(): Variable[] {
    return paths.flatMap(({ path, segments, unit, optional }) => {
      const found = variablesAt(payload, segments);
      if (found.length === 0 && !optional) {
        const rule = compileRule({ JSONPath: path, type: 'gauge', pathSeparator: '.', dimensions: [] });
        watch.notes.push(
          `${path} matches no number: ${runAtOnce(explain(rule, payload)).replace(/\. Add parse.*/, '')}`,
        );
      }
      return found.map((variable) => ({ ...variable, unit: variable.unit || unit }));
    });
  }

  function ofRules({ samples }: Scrape): Variable[] {
    return [...samples]
      .filter(({ series }) => !isStandard(series.metric.name))
      .map(({ series, value }) => {
        const { unit, type } = series.metric;
        return { keys: [seriesText(series)], value, unit, isCounter: type !== 'gauge' };
      });
  }

  function update(variables: readonly Variable[], time: number, restarted: boolean): void {
    const rows = new Map<string, Row>();
    for (const { keys, value, unit, isCounter } of variables.slice(0, MAX_ROWS)) {
      const label = keys.join('.');
      if (rows.has(label)) continue;
      const row = watch.rows.get(label) ?? { points: [], unit, isCounter: false, maxValue: NaN, maxRate: NaN };
      extend(row.points, time, value, restarted);
      const changes = row.points.flatMap(({ rate }) => (Number.isNaN(rate) ? [] : [[value, value + rate]]));
      row.isCounter = isCounter ?? guessKind(keys, [[value], ...changes]).kind === 'counter';
      row.maxValue = larger(row.maxValue, value);
      row.maxRate = larger(row.maxRate, plotted(row.points.at(-1) as Point, true));
      rows.set(label, row);
    }
    if (variables.length > MAX_ROWS)
      watch.notes.push(`${variables.length - MAX_ROWS} more are left out. Narrow --vars`);
    watch.rows = rows;
  }

  async function poll(): Promise<void> {
    const { restarts } = target.status;
    const scrape = await target.scrape();
    watch.application = scrape.source.service;
    watch.notes = [];
    const restarted = target.status.restarts > restarts;
    if (restarted) watch.restartedAt = scrape.time;
    if (scrape.failed) for (const { points } of watch.rows.values()) extend(points, scrape.time, NaN, false);
    else update([...chosen(), ...(showRules ? ofRules(scrape) : [])], scrape.time, restarted);
  }

  const watch: Watch = {
    name: plan.instance,
    status: target.status,
    application: undefined,
    restartedAt: undefined,
    rows: new Map(),
    notes: [],
    poll,
  };
  return watch;
}
