// Shows the charts and samples of one target. The browser keeps their history, so that the agent does not have to.
import type { SampleReport, SamplesReport, TargetReport } from '../../targets/report.ts';
import { formatDimensions, isStandard, targetText } from '../../text/labels.ts';
import { readable, readableRate } from '../../text/readable.ts';
import { extend, plotted, type Point } from '../../text/trend.ts';
import { type Chart, drawChart, makeChart } from './chart.ts';
import { byId, type Cell, element, escapeBidi, fillRow, filterBySearch, setText, syncChildren } from './dom.ts';
import { renderRules } from './rules.ts';

interface TrackedSeries extends Chart {
  readonly sample: SampleReport;
  readonly dimensions: string;
  readonly points: Point[];
}

/** Each pattern matches its metric under the names that memstatsNames can give it. */
const DEFAULT_CHARTS = Object.entries({
  Heap: /memstats\.heap_alloc$/,
  Memory: /^go\.memory\.used go\.memory\.type=other$/,
  Collections: /memstats\.num_gc$|^go\.memory\.gc\.cycles$/,
  'Time in GC pauses': /memstats\.pause_total(_ns)?$/,
});

// If a target has more series than this, only the charted series keep a history.
const MAX_HISTORIES = 2000;

/** The ticked series are remembered, so that they are still ticked when the reader returns to their target. */
const chosenByTarget = new Map<string, Set<string>>();

export interface Detail {
  readonly id: string;
  /** Reports that are more than `maxGapMillis` apart are not joined by a line. */
  update(report: SamplesReport, maxGapMillis: number): void;
  render(target: TargetReport): void;
}

function cellsOf({ sample, dimensions, points, isCounter, unit }: TrackedSeries): Cell[] {
  const last = points.at(-1) ?? { time: 0, value: NaN, rate: NaN };
  const mean = sample.sum === undefined ? '' : `, mean ${readable(sample.sum / sample.value, sample.unit)}`;
  return [
    [sample.metric, 'prose', sample.description],
    [dimensions, 'prose muted'],
    [sample.rule ?? '', 'prose muted'],
    [sample.type, 'muted'],
    [readable(last.value, unit) + mean, 'number', `${sample.value} ${unit ?? ''}`],
    [isCounter ? readableRate(plotted(last, true), unit) : '', 'number'],
  ];
}

export function createDetail(id: string, onChange: () => void): Detail {
  let tracked = new Map<string, TrackedSeries>();
  let latest: SamplesReport | undefined;
  const chosen = chosenByTarget.get(id) ?? new Set<string>();
  chosenByTarget.set(id, chosen);
  for (const list of ['charts', 'samples']) byId(list).replaceChildren();

  const isDefaultChart = ({ title }: TrackedSeries): boolean =>
    DEFAULT_CHARTS.some(([, pattern]) => pattern.test(title));

  function update(report: SamplesReport, maxGapMillis: number): void {
    const { time, samples, failed, restarts } = report;
    if (time === undefined || time === latest?.time) return;
    const restarted = latest !== undefined && restarts !== latest.restarts;
    // The target may have been down while the page was hidden, or while the agent did not answer.
    if (time - (latest?.time ?? time) > maxGapMillis)
      for (const { points } of tracked.values()) extend(points, time - 1, NaN, false);
    latest = report;
    const present = new Map<string, TrackedSeries>();
    for (const sample of samples) {
      const id = JSON.stringify([sample.metric, sample.dimensions]);
      const dimensions = formatDimensions(sample.dimensions);
      const { points = [] } = tracked.get(id) ?? {};
      const unit = sample.type === 'histogram' ? undefined : sample.unit;
      const series = {
        id,
        title: `${sample.metric} ${dimensions}`.trim(),
        unit,
        isCounter: sample.type !== 'gauge',
        points,
        sample,
        dimensions,
      };
      extend(points, time, sample.value, restarted);
      if (samples.length > MAX_HISTORIES && !chosen.has(id) && !isDefaultChart(series))
        points.splice(0, points.length - 1);
      present.set(id, series);
    }
    const absent = [...tracked].filter(([id]) => !present.has(id) && (failed || chosen.has(id)));
    for (const [, { points }] of absent) extend(points, time, NaN, false);
    tracked = new Map([...absent, ...present]);
  }

  function makeRow({ id, title }: TrackedSeries): HTMLElement {
    const box = element('input', {
      type: 'checkbox',
      checked: chosen.has(id),
      ariaLabel: escapeBidi(`Chart ${title}`),
    });
    box.onchange = () => {
      if (!chosen.delete(id)) chosen.add(id);
      onChange();
    };
    return element('tr', {}, element('td', {}, element('label', {}, box)));
  }

  function render({ name, instance, application, intervalSeconds, state, lastError = '' }: TargetReport): void {
    const all = [...tracked.values()];
    setText(byId('detail-title'), targetText(application ? `${application} at ${instance}` : instance, name));
    setText(
      byId('detail-note'),
      `every ${readable(intervalSeconds, 's')} · ${formatDimensions(latest?.dimensions ?? {})}`,
    );
    setText(Object.assign(byId('detail-error'), { hidden: state !== 'down' }), `This target is down: ${lastError}`);
    const defaultCharts = DEFAULT_CHARTS.flatMap(([title, pattern]) => {
      const found = all.find((series) => pattern.test(series.title));
      return found ? { ...found, id: title, title } : [];
    });
    syncChildren<Chart>(
      byId('charts'),
      [...defaultCharts, ...[...chosen].flatMap((id) => tracked.get(id) ?? [])],
      makeChart,
      drawChart,
    );
    renderRules(latest?.coverage);
    // The service's own numbers come first.
    const rank = ({ sample }: TrackedSeries): number => Number(isStandard(sample.metric));
    const rows = filterBySearch(
      'samples',
      all.sort((a, b) => rank(a) - rank(b)),
      ({ title, sample }) => `${title} ${sample.rule ?? ''}`,
      chosen,
    );
    syncChildren(byId('samples'), rows, makeRow, (row, series) => fillRow(row, cellsOf(series), 1));
  }

  return { id, update, render };
}
