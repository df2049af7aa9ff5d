// Shows what one target's rules match, and the numbers that no rule takes.
import type { RuleReport, RulesReport } from '../../targets/rule-report.ts';
import { keysText } from '../../text/labels.ts';
import { byId, type Cell, element, fillRow, setText, syncChildren } from './dom.ts';

function cellsOf({ label, matches, series, filtered, example = '', advice }: RuleReport): Cell[] {
  return [
    [label, 'prose'],
    [String(matches), 'number'],
    [String(series), 'number'],
    [filtered > 0 ? `${example} (${filtered} filtered out)`.trim() : example, 'prose muted'],
    [advice.join('\n'), 'prose warning'],
  ];
}

function renderSection(name: string, rows: readonly Cell[][], note: string): void {
  byId(`${name}-section`).hidden = rows.length === 0;
  setText(byId(`${name}-note`), note);
  const items = rows.map((cells, position) => ({ id: String(position), cells }));
  syncChildren(
    byId(name),
    items,
    () => element('tr'),
    (row, { cells }) => fillRow(row, cells),
  );
}

/** The rules that have advice come first, so that a long list cannot hide them. */
export function renderRules(report: RulesReport | undefined): void {
  const { standard = 0, rules = [], untaken = [], moreUntaken = 0 } = report ?? {};
  const advised = rules.filter(({ advice }) => advice.length > 0);
  const counts = `${rules.length}${advised.length > 0 ? `, ${advised.length} with advice` : ''}`;
  renderSection('rules', [...new Set([...advised, ...rules])].map(cellsOf), `${counts} · ${standard} standard series`);
  renderSection(
    'untaken',
    untaken.map((family) => [
      [family.path, 'prose'],
      [String(family.count), 'number'],
      [keysText(family), 'prose muted'],
    ]),
    moreUntaken > 0 ? `the largest ${untaken.length} of ${untaken.length + moreUntaken} families` : '',
  );
}
