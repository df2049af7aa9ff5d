import { createLogger } from '../runtime/log.ts';
import type { Scrape } from '../model/index.ts';
import { system } from '../runtime/process.ts';
import type { Plan } from '../targets/plan.ts';
import { createTarget, type Target } from '../targets/target.ts';
import { mapConcurrently } from './concurrency.ts';
import { plansFor } from './plans.ts';
import { SAVED_HOST, savedPayload } from './saved-payload.ts';
import { parseTarget } from './targets.ts';

export interface SourceFlags {
  config?: string;
  preset?: string[];
}

/** Scrapes a target, a saved payload or the config's monitors. `complete` is false if a scrape or an observer failed. */
export async function scrapeOnce(
  target: string | undefined,
  flags: SourceFlags,
): Promise<{ plans: Plan[]; targets: Target[]; scrapes: Scrape[]; complete: boolean }> {
  const log = createLogger(system.stderr);
  const payload = target === undefined ? undefined : savedPayload(target);
  const addresses = target === undefined ? [] : [parseTarget(payload ? `${SAVED_HOST}:1` : target)];
  const { plans, complete } = await plansFor(addresses, flags, log);
  const targets = plans.map((plan) => createTarget(plan, log, { fetcher: payload }));
  const scrapes = await mapConcurrently(targets, (one) => one.scrape().finally(() => one.close()));
  return { plans, targets, scrapes, complete: complete && !scrapes.some(({ failed }) => failed) };
}
