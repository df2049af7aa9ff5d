// Prints tables of a target's rules, for `check --probe` and `status`.
import type { RulesReport } from '../targets/rule-report.ts';
import { keysText } from '../text/labels.ts';
import { table } from '../text/table.ts';

export function rulesTable({ rules }: RulesReport): string {
  const rows = rules.flatMap(({ label, matches, series, filtered, example, advice }) => {
    const remarks = filtered > 0 ? [...advice, `${filtered} filtered out`] : advice;
    const [first = '', ...more] = [...(example ? [example] : []), ...remarks.map((remark) => `! ${remark}`)];
    return [[label, String(matches), String(series), first], ...more.map((line) => ['', '', '', line])];
  });
  return rows.length > 0 ? table([['RULE', 'MATCHES', 'SERIES', 'FOUND'], ...rows]) : '';
}

export function untakenTable({ untaken, moreUntaken }: RulesReport): string {
  const rows = untaken.map((family) => [family.path, String(family.count), keysText(family)]);
  if (moreUntaken > 0) rows.push([`${moreUntaken} more families`]);
  return rows.length > 0 ? `\n${table([['NO RULE TAKES', 'NUMBERS', 'KEYS'], ...rows])}` : '';
}
