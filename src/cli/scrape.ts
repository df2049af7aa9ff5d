import { expvarOptions } from '../../monitors/expvar/options.ts';
import { instanceOf } from '../../monitors/expvar/monitor.ts';
import type { Address } from '../config/address.ts';
import { withHostname } from '../config/hostname.ts';
import type { Config, MonitorConfig } from '../config/schema.ts';
import { findPlans } from '../discovery/once.ts';
import { discoveryOptions } from '../discovery/options.ts';
import { formatSamples } from '../exporters/format.ts';
import { connectionOptions } from '../http/options.ts';
import { createLogger } from '../log.ts';
import { planFor, type Plan } from '../scheduling/plan.ts';
import { createTarget } from '../scheduling/target.ts';
import { configFile, load } from './config.ts';
import { inTurns } from './turns.ts';
import { system } from './system.ts';
import { parseTarget, savedPayload } from './targets.ts';

export interface ScrapeFlags {
  config?: string;
  format: 'table' | 'json';
}

/** The file's monitors of that address, or else its first one's rules without its credentials. */
function plansAt(config: Config, address: Address): Plan[] {
  const instance = instanceOf(expvarOptions.parse({ host: address.host, port: address.port }));
  const own = config.monitors.filter(
    (monitor) => instanceOf(monitor) === instance && (address.path ?? monitor.path) === monitor.path,
  );
  const rules = Object.entries(config.monitors[0] ?? {}).filter(
    ([key]) => !(key in connectionOptions || key in discoveryOptions),
  );
  const borrowed = { ...Object.fromEntries(rules), useHTTPS: false, path: '/debug/vars', ...address } as MonitorConfig;
  return (own.length > 0 ? own : [borrowed]).map((monitor) => planFor(config, monitor));
}

export async function scrape(target: string | undefined, flags: ScrapeFlags): Promise<number> {
  const log = createLogger(system.stderr);
  const payload = target === undefined ? undefined : savedPayload(target);
  // A saved payload has no address, and this one is never contacted.
  const address = target === undefined ? undefined : parseTarget(payload ? 'saved.invalid:1' : target);
  const file = configFile(flags.config, address !== undefined);
  const config = await withHostname(load(file, log, { additions: { monitors: address && !file ? [address] : [] } }));

  const { plans, complete } = address
    ? { plans: plansAt(config, address), complete: true }
    : await findPlans(config, system.env, log);
  const results = await inTurns(plans, async (plan) => {
    const target = createTarget(plan, log, payload);
    const { samples } = await target.scrape();
    target.close();
    return { samples, failed: target.status.state === 'down' };
  });
  await system.stdout(
    formatSamples(
      results.flatMap(({ samples }) => samples),
      flags.format,
    ),
  );
  return !complete || results.some(({ failed }) => failed) ? 1 : 0;
}
