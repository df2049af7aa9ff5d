import type { Config } from '../config/schema.ts';
import type { Log } from '../log.ts';
import { type Plan, staticPlans } from '../scheduling/plan.ts';
import type { Environment } from '../system.ts';
import { createObservers } from './observers.ts';
import { discoveredPlans } from './plans.ts';

/** The config's targets after one look by each observer. They are not `complete` if any had a problem. */
export async function findPlans(
  config: Config,
  env: Environment,
  log: Log,
): Promise<{ plans: Plan[]; complete: boolean }> {
  let check = (): void => {};
  const observers = createObservers(env, log, () => check());
  await new Promise<void>((resolve) => {
    check = () => observers.all().every(({ looked }) => looked) && resolve();
    observers.sync(config.observers ?? []);
    check();
  });
  const all = observers.all();
  observers.sync([]);
  const plans = [...staticPlans(config), ...discoveredPlans(config, env, log)(all)];
  if (plans.length === 0) log.warn('discovery', 'no endpoint matches a discoveryRule');
  return { plans, complete: all.every(({ problem }) => !problem) };
}
