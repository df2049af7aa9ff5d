// `check --probe`: what each rule makes of what its targets publish now.
import { httpFetcher, type Tree } from '../../../monitors/expvar/index.ts';
import type { Untaken } from '../../../monitors/expvar/survey/index.ts';
import { withHostname } from '../../config/hostname.ts';
import { type Config, stagesOf } from '../../config/schema.ts';
import { discoverOnce } from '../../discovery/snapshot.ts';
import type { Log } from '../../log.ts';
import { system } from '../../process.ts';
import type { Plan } from '../../targets/plan.ts';
import { causeOf } from '../../text/errors.ts';
import { printable } from '../../text/printable.ts';
import { table } from '../../text/table.ts';
import { mapConcurrently } from '../concurrency.ts';
import { samplePayloads } from '../sampling.ts';
import { oldNamesText } from './old-names.ts';
import { reportRules } from './rule-report.ts';

const MAX_FAMILIES = 30;

function untakenText(untaken: readonly Untaken[]): string {
  if (untaken.length === 0) return '';
  const rows = untaken.slice(0, MAX_FAMILIES).map(({ path, count, examples }) => {
    return [
      path,
      String(count),
      examples.map((key) => key.slice(0, 60)).join(', ') + (count > examples.length ? ', …' : ''),
    ];
  });
  if (untaken.length > MAX_FAMILIES) rows.push([`${untaken.length - MAX_FAMILIES} more families`]);
  return `\n${table([['NO RULE TAKES', 'NUMBERS', 'KEYS'], ...rows])}`;
}

async function probeOne(plan: Plan): Promise<{ text: string; failed?: boolean }> {
  const fetcher = httpFetcher(plan.monitor);
  try {
    const hasCumulatives = plan.monitor.metrics.some(({ type }) => type === 'cumulative');
    const trees = await samplePayloads(fetcher, hasCumulatives);
    const { standard, rules, untaken } = reportRules(plan, trees);
    const rows = rules.flatMap(({ label, matches, series, example, problems }) => {
      const [first = '', ...more] = [...(example ? [example] : []), ...problems.map((problem) => `! ${problem}`)];
      return [[label, String(matches), String(series), first], ...more.map((line) => ['', '', '', line])];
    });
    const oldNames = oldNamesText(plan, trees.at(-1) as Tree);
    const heading = printable(`${fetcher.url} is up, with ${standard} standard series`);
    return {
      text: `${heading}\n${rows.length > 0 ? table([['RULE', 'MATCHES', 'SERIES', 'FOUND'], ...rows]) : ''}${oldNames}${untakenText(untaken)}`,
    };
  } catch (error) {
    return { text: `${printable(`${fetcher.url} is down: ${causeOf(error)}`)}\n`, failed: true };
  }
}

/** False if a target or an observer failed. */
export async function probe(config: Config, log: Log): Promise<boolean> {
  const { discovery, fleet } = stagesOf(await withHostname(config));
  const { plans, complete } = await discoverOnce(discovery, fleet, system.env, log);
  const results = await mapConcurrently(plans, probeOne);
  await system.stdout(results.map(({ text }) => `\n${text}`).join(''));
  return complete && !results.some(({ failed }) => failed);
}
