// The plans of a command that looks at targets and exports nothing.
import { expvarOptions, instanceOf, type Preset } from '../../monitors/expvar/index.ts';
import { withHostname } from '../config/hostname.ts';
import { type Config, stagesOf } from '../config/schema.ts';
import { endpointOptions, type MonitorConfig } from '../discovery/options.ts';
import { discoverOnce } from '../discovery/snapshot.ts';
import { connectionOptions } from '../http/options.ts';
import type { Logger } from '../log.ts';
import { system } from '../process.ts';
import { type Plan, planFor } from '../targets/plan.ts';
import type { Address } from './address.ts';
import { configFile, load } from './config-file.ts';

/** The file's monitors of that address, or else its first one's rules without its credentials. */
function plansAt(config: Config, address: Address): Plan[] {
  const instance = instanceOf(expvarOptions.parse({ host: address.host, port: address.port }));
  const own = config.monitors.filter(
    (monitor) => instanceOf(monitor) === instance && (address.path ?? monitor.path) === monitor.path,
  );
  const rules = Object.entries(config.monitors[0] ?? {}).filter(
    ([key]) => !(key in connectionOptions || key in endpointOptions || key === 'instance'),
  );
  const borrowed = { ...Object.fromEntries(rules), useHTTPS: false, path: '/debug/vars', ...address } as MonitorConfig;
  return (own.length > 0 ? own : [borrowed]).map((monitor) => planFor(stagesOf(config).fleet, monitor));
}

/** Those at the addresses, or without any, those of the file. They are not `complete` if an observer failed. */
export async function plansFor(
  addresses: Address[],
  { config: named, preset: presets }: { config?: string; preset?: Preset[] },
  log: Logger,
): Promise<{ plans: Plan[]; complete: boolean }> {
  const file = configFile(named, addresses.length > 0);
  const config = await withHostname(load(file, log, { additions: { monitors: file ? [] : addresses }, presets }));
  const { discovery, fleet } = stagesOf(config);
  if (addresses.length === 0) return discoverOnce(discovery, fleet, system.env, log);
  return { plans: addresses.flatMap((address) => plansAt(config, address)), complete: true };
}
