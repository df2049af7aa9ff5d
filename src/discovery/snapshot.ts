import type { Log } from '../runtime/log.ts';
import type { Environment } from '../runtime/system.ts';
import type { FleetOptions } from '../targets/options.ts';
import type { Plan } from '../targets/plan.ts';
import { createObservers } from './observers.ts';
import type { DiscoveryOptions } from './options.ts';
import { discoveredPlans, staticPlans } from './plans.ts';

/** Returns the config's plans once every observer has reported. `complete` is false if any observer had a problem. */
export async function discoverOnce(
  { monitors, observers: wanted = [] }: DiscoveryOptions,
  fleet: FleetOptions,
  env: Environment,
  log: Log,
): Promise<{ plans: Plan[]; complete: boolean }> {
  let check = (): void => {};
  const observers = createObservers(env, log, () => check());
  await new Promise<void>((resolve) => {
    check = () => observers.all().every(({ hasReported }) => hasReported) && resolve();
    observers.sync(wanted);
    check();
  });
  const all = observers.all();
  observers.sync([]);
  const plans = [...staticPlans(monitors, fleet), ...discoveredPlans(monitors, fleet, env, log)(all).plans];
  if (plans.length === 0) log.warn('discovery', 'no endpoint matches a discoveryRule');
  return { plans, complete: all.every(({ problem }) => !problem) };
}
