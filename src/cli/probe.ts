// `check --probe`: what each rule makes of what its targets publish now.
import { httpFetcher } from '../../monitors/expvar/monitor.ts';
import { withHostname } from '../config/hostname.ts';
import type { Config } from '../config/schema.ts';
import { findPlans } from '../discovery/once.ts';
import { causeOf } from '../errors.ts';
import type { Log } from '../log.ts';
import type { Plan } from '../scheduling/plan.ts';
import { tryRules } from '../scheduling/trial.ts';
import { printable } from '../terminal/printable.ts';
import { table } from '../terminal/table.ts';
import { fewPayloads } from './sampling.ts';
import { system } from './system.ts';
import { inTurns } from './turns.ts';

async function probeOne(plan: Plan): Promise<{ text: string; failed?: boolean }> {
  const fetcher = httpFetcher(plan.monitor);
  try {
    const hasCumulatives = plan.monitor.metrics.some(({ type }) => type === 'cumulative');
    const { standard, rules } = tryRules(plan, await fewPayloads(fetcher, hasCumulatives));
    const rows = rules.flatMap(({ path, matches, series, example, problems }) => {
      const [first = '', ...more] = [...(example ? [example] : []), ...problems.map((problem) => `! ${problem}`)];
      return [[path, String(matches), String(series), first], ...more.map((line) => ['', '', '', line])];
    });
    const heading = printable(`${fetcher.url} is up, with ${standard} standard series`);
    return { text: `${heading}\n${rows.length > 0 ? table([['RULE', 'MATCHES', 'SERIES', 'FOUND'], ...rows]) : ''}` };
  } catch (error) {
    return { text: `${printable(`${fetcher.url} is down: ${causeOf(error)}`)}\n`, failed: true };
  }
}

/** False if a target or an observer failed. */
export async function probe(config: Config, log: Log): Promise<boolean> {
  const { plans, complete } = await findPlans(await withHostname(config), system.env, log);
  const results = await inTurns(plans, probeOne);
  await system.stdout(results.map(({ text }) => `\n${text}`).join(''));
  return complete && !results.some(({ failed }) => failed);
}
