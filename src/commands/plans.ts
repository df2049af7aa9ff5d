// Makes the plans for a command that scrapes targets but exports nothing.
import { expvarOptions, instanceOf } from '../../monitors/expvar/index.ts';
import { withHostname } from '../config/hostname.ts';
import { type Config, stagesOf } from '../config/schema.ts';
import { endpointOptions, type MonitorConfig } from '../discovery/options.ts';
import { discoverOnce } from '../discovery/snapshot.ts';
import { connectionOptions } from '../http/options.ts';
import type { Logger } from '../runtime/log.ts';
import { system } from '../runtime/process.ts';
import { type Plan, planFor } from '../targets/plan.ts';
import type { Address } from './address.ts';
import { configFile, load, withPresets } from './config-file.ts';

type Rule = MonitorConfig['metrics'][number];

/** Uses the file's monitors for that address. If there are none, uses the first monitor's rules, without its credentials. */
function plansAt(config: Config, address: Address): Plan[] {
  const instance = instanceOf(expvarOptions.parse({ host: address.host, port: address.port }));
  const own = config.monitors.filter(
    (monitor) => instanceOf(monitor) === instance && (address.path ?? monitor.path) === monitor.path,
  );
  const rules = Object.entries(config.monitors[0] ?? {}).filter(
    ([key]) => !(key in connectionOptions || key in endpointOptions || key === 'instance' || key === 'name'),
  );
  const borrowed = { ...Object.fromEntries(rules), useHTTPS: false, path: '/debug/vars', ...address } as MonitorConfig;
  return (own.length > 0 ? own : [borrowed]).map((monitor) => planFor(stagesOf(config).fleet, monitor));
}

/** At its first scrape a `fromZero` total is 0, which would tell the user nothing. */
function withPlainTotals(plan: Plan): Plan {
  const { monitor } = plan;
  const plain = (rules: readonly Rule[]): Rule[] => rules.map((rule) => ({ ...rule, fromZero: undefined }));
  const presets = monitor.presets?.map((one) => (typeof one === 'string' ? one : { ...one, rules: plain(one.rules) }));
  return { ...plan, monitor: { ...monitor, metrics: plain(monitor.metrics), presets } };
}

/** Returns the plans for the addresses, or the file's plans if no address is given. `complete` is false if an observer failed. */
export async function plansFor(
  addresses: Address[],
  { config: named, preset: presets }: { config?: string; preset?: string[] },
  log: Logger,
): Promise<{ plans: Plan[]; complete: boolean }> {
  const file = configFile(named, addresses.length > 0);
  const loaded = load(file, log, { additions: { monitors: file ? [] : addresses }, presets });
  const config = await withHostname(withPresets(loaded, log));
  const { discovery, fleet } = stagesOf(config);
  const { plans, complete } =
    addresses.length === 0
      ? await discoverOnce(discovery, fleet, system.env, log)
      : { plans: addresses.flatMap((address) => plansAt(config, address)), complete: true };
  return { plans: plans.map(withPlainTotals), complete };
}
