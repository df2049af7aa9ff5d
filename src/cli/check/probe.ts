// `check --probe` scrapes each target, and shows what each rule finds there.
import { httpFetcher, type Tree } from '../../../monitors/expvar/index.ts';
import { withHostname } from '../../config/hostname.ts';
import { type Config, stagesOf } from '../../config/schema.ts';
import { discoverOnce } from '../../discovery/snapshot.ts';
import type { Log } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
import type { Plan } from '../../targets/plan.ts';
import { causeOf } from '../../text/errors.ts';
import { targetText } from '../../text/labels.ts';
import { printable } from '../../text/printable.ts';
import { mapConcurrently } from '../../commands/concurrency.ts';
import { rulesTable, untakenTable } from '../rule-tables.ts';
import { samplePayloads } from '../../commands/sampling.ts';
import { oldNamesText } from './old-names.ts';
import { replay } from './replay.ts';

async function probeOne(plan: Plan): Promise<{ text: string; failed?: boolean }> {
  const fetcher = httpFetcher(plan.monitor);
  const subject = targetText(fetcher.url, plan.monitor.name);
  try {
    const { metrics, presets = [] } = plan.monitor;
    const written = [metrics, ...presets.map((preset) => (typeof preset === 'string' ? [] : preset.rules))].flat();
    const hasCumulatives = written.some(({ type }) => type === 'cumulative');
    const trees = await samplePayloads(fetcher, hasCumulatives);
    const report = replay(plan, trees);
    const oldNames = oldNamesText(plan, trees.at(-1) as Tree);
    const heading = printable(`${subject} is up, with ${report.standard} standard series`);
    return { text: `${heading}\n${rulesTable(report)}${oldNames}${untakenTable(report)}` };
  } catch (error) {
    return { text: `${printable(`${subject} is down: ${causeOf(error)}`)}\n`, failed: true };
  }
}

/** Returns false if a target or an observer failed. */
export async function probe(config: Config, log: Log): Promise<boolean> {
  const { discovery, fleet } = stagesOf(await withHostname(config));
  const { plans, complete } = await discoverOnce(discovery, fleet, system.env, log);
  const results = await mapConcurrently(plans, probeOne);
  await system.stdout(results.map(({ text }) => `\n${text}`).join(''));
  return complete && !results.some(({ failed }) => failed);
}
