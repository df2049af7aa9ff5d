import type { Preset } from '../../monitors/expvar/index.ts';
import { formatSamples } from '../exporters/console/format.ts';
import { createLogger } from '../log.ts';
import { system } from '../process.ts';
import { createTarget } from '../targets/target.ts';
import { mapConcurrently } from './concurrency.ts';
import { plansFor } from './plans.ts';
import { savedPayload } from './saved-payload.ts';
import { parseTarget } from './targets.ts';

export interface ScrapeFlags {
  config?: string;
  preset?: Preset[];
  format: 'table' | 'json';
}

export async function scrape(target: string | undefined, flags: ScrapeFlags): Promise<number> {
  const log = createLogger(system.stderr);
  const payload = target === undefined ? undefined : savedPayload(target);
  // A saved payload has no address, and this one is never contacted.
  const addresses = target === undefined ? [] : [parseTarget(payload ? 'saved.invalid:1' : target)];
  const { plans, complete } = await plansFor(addresses, flags, log);
  const results = await mapConcurrently(plans, async (plan) => {
    const target = createTarget(plan, log, payload);
    const { samples } = await target.scrape();
    target.close();
    return { samples, failed: target.status.state === 'down' };
  });
  await system.stdout(
    formatSamples(
      results.flatMap(({ samples }) => [...samples]),
      flags.format,
    ),
  );
  return !complete || results.some(({ failed }) => failed) ? 1 : 0;
}
