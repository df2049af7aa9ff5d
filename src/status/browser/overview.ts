// The tables of problems, targets and exporters.
import type { ExporterReport } from '../../delivery/report.ts';
import type { TargetReport } from '../../targets/report.ts';
import { targetText } from '../../text/labels.ts';
import { readable } from '../../text/readable.ts';
import type { ProblemReport } from '../problems.ts';
import { byId, type Cell, element, escapeBidi, fillRow, filterBySearch, setText, syncChildren } from './dom.ts';

const count = (value: number): Cell => [readable(value), 'number', String(value)];

function stateCell(state: string): Cell {
  return [state, `state ${state === 'up' || state === 'ok' ? 'good' : state === 'pending' ? 'muted' : 'bad'}`];
}

/** A resolved error is still shown, but in a muted colour. */
function errorCell({ state, lastError = '' }: TargetReport | ExporterReport): Cell {
  return [lastError, state === 'up' || state === 'ok' ? 'prose muted' : 'prose bad'];
}

export function renderProblems(problems: readonly ProblemReport[]): void {
  byId('problems').hidden = problems.length === 0;
  setText(byId('problems-note'), String(problems.length));
  syncChildren(
    byId('problem-rows'),
    problems.map((problem, position) => ({ ...problem, id: String(position) })),
    () => element('tr'),
    (row, { subject, cause, fix }) =>
      fillRow(row, [
        [subject, 'prose'],
        [cause, 'prose bad'],
        [fix, 'prose'],
      ]),
  );
}

export function renderTargets(targets: readonly TargetReport[], selected: string | undefined): void {
  const down = targets.filter(({ state }) => state === 'down');
  const advised = targets.filter(({ advice }) => advice);
  const rows = filterBySearch(
    'targets',
    [...new Set([...down, ...advised, ...targets])],
    ({ name, url, instance, pod, application, state, lastError, advice }) =>
      [name, url, instance, pod, application, state, lastError, advice].join(' '),
    new Set([selected]),
    (down.length > 0 ? `, ${down.length} down` : '') + (advised.length > 0 ? `, ${advised.length} with advice` : ''),
  );
  const makeRow = ({ id, name, url, instance }: TargetReport): HTMLElement =>
    element(
      'tr',
      {},
      element(
        'td',
        {},
        element('a', { href: `#${id}`, title: escapeBidi(url), textContent: escapeBidi(targetText(instance, name)) }),
      ),
    );
  syncChildren(byId('targets'), rows, makeRow, (row, target) => {
    const { id, application = '', state, samples, durationSeconds, restarts, advice = '' } = target;
    row.querySelector('a')?.setAttribute('aria-current', String(id === selected));
    const duration: Cell = [readable(durationSeconds, 's'), 'number'];
    fillRow(
      row,
      [
        [application, 'prose'],
        stateCell(state),
        count(samples),
        duration,
        count(restarts),
        errorCell(target),
        [advice, 'prose warning'],
      ],
      1,
    );
  });
}

export function renderExporters(exporters: readonly ExporterReport[]): void {
  const rows = exporters.map((exporter) => ({ ...exporter, id: exporter.name }));
  syncChildren(
    byId('exporters'),
    rows,
    () => element('tr'),
    (row, exporter) => {
      const { name, type, state, queued, sent, retried, dropped } = exporter;
      fillRow(row, [
        [name],
        [type],
        stateCell(state),
        ...[queued, sent, retried, dropped].map(count),
        errorCell(exporter),
      ]);
    },
  );
}
