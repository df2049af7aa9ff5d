// The plans of a command that looks at targets and exports nothing.
import { instanceOf } from '../../monitors/expvar/monitor.ts';
import { expvarOptions } from '../../monitors/expvar/options.ts';
import type { Address } from '../config/address.ts';
import { withHostname } from '../config/hostname.ts';
import type { Config, MonitorConfig } from '../config/schema.ts';
import { findPlans } from '../discovery/once.ts';
import { discoveryOptions } from '../discovery/options.ts';
import { connectionOptions } from '../http/options.ts';
import type { Logger } from '../log.ts';
import { planFor, type Plan } from '../scheduling/plan.ts';
import { configFile, load } from './config.ts';
import { system } from './system.ts';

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

/** Those at the addresses, or without any, those of the file. They are not `complete` if an observer failed. */
export async function plansFor(
  addresses: Address[],
  named: string | undefined,
  log: Logger,
): Promise<{ plans: Plan[]; complete: boolean }> {
  const file = configFile(named, addresses.length > 0);
  const config = await withHostname(load(file, log, { additions: { monitors: file ? [] : addresses } }));
  if (addresses.length === 0) return findPlans(config, system.env, log);
  return { plans: addresses.flatMap((address) => plansAt(config, address)), complete: true };
}
