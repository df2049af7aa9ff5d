// Turns endpoints into plans, by the monitors' rules.
import { addressOf } from '../http/url.ts';
import type { Log } from '../runtime/log.ts';
import { memo } from '../collections/memo.ts';
import type { Environment } from '../runtime/system.ts';
import type { FleetOptions } from '../targets/options.ts';
import { type Plan, planFor, withUniqueInstances } from '../targets/plan.ts';
import { causeOf } from '../text/errors.ts';
import { withoutPasswords } from '../text/passwords.ts';
import { type Endpoint, type Value, type Variables, variablesOf } from './endpoint.ts';
import { compileExpression } from './expression.ts';
import type { Observer } from './observers.ts';
import { textOf } from './operators.ts';
import { type MonitorConfig, monitorOptions } from './options.ts';
import { TEAM_OPTIONS } from './team-options.ts';

/** An endpoint that matches a monitor's rule, but cannot be scraped. */
export interface SkippedEndpoint {
  readonly subject: string;
  readonly cause: string;
}

/** `problem` says why an option from the endpoint is not used. */
type Configured = { monitor: MonitorConfig; problem?: string } | SkippedEndpoint;
type Configure = (endpoint: Endpoint, variables: Variables) => Configured | undefined;

function mappedOption(name: string, value: Value): object {
  const option = monitorOptions.shape[name as keyof MonitorConfig];
  return { [name]: option.parse(typeof value === 'object' ? value : textOf(value)) };
}

/**
 * Returns a function that builds the monitor config for an endpoint. That function returns undefined unless the rule
 * matches the endpoint and a port is known.
 */
function compileMonitor(
  monitor: MonitorConfig,
  rule: string,
  fleet: FleetOptions,
  env: Environment,
  log: Log,
): Configure {
  function compileAll(sources: Record<string, string> = {}): (variables: Variables) => [string, Value][] {
    const expressions = Object.entries(sources).map(([name, source]) => [name, compileExpression(source)] as const);
    return (variables) =>
      expressions
        .map(([name, expression]): [string, Value] => [name, expression.evaluate(variables, env)])
        .filter(([, value]) => value !== undefined && value !== '');
  }
  const ruleExpression = compileExpression(rule);
  const mappings = compileAll(monitor.configEndpointMappings);
  const dimensions = compileAll(monitor.extraDimensionsFromEndpoint);

  return (endpoint, variables) => {
    if (ruleExpression.evaluate({ ...variables, ...endpoint.secrets }, env) !== true) return undefined;
    const own = { ...monitor, host: endpoint.host, port: endpoint.port ?? monitor.port };
    const subject = (): string => `endpoint ${own.port ? addressOf(own.host, own.port) : own.host}`;
    let problem: string | undefined;
    for (const [name, value] of mappings(variables)) {
      try {
        Object.assign(own, TEAM_OPTIONS[name]?.(value, fleet) ?? mappedOption(name, value));
      } catch (error) {
        // Without its team's rules, the endpoint still gives memstats. Any other option may be needed to reach it.
        if (!TEAM_OPTIONS[name]) {
          const cause = `is skipped: configEndpointMappings gives it no valid ${name}`;
          log.warn(subject(), `${cause}. Check its value`);
          return { subject: subject(), cause };
        }
        const [cause = ''] = causeOf(error).split('\n');
        problem ??= `the endpoint's value for ${name} is not used: ${withoutPasswords(cause).slice(0, 300)}`;
      }
    }
    if (problem) log.warn(subject(), problem);
    own.extraDimensions = {
      ...own.extraDimensions,
      ...Object.fromEntries(dimensions(variables).map(([name, value]) => [name, textOf(value)])),
      ...(!monitor.disableEndpointDimensions && endpoint.dimensions),
    };
    return own.port === undefined ? undefined : { monitor: own, problem };
  };
}

/** The plans of the monitors that have an address. */
export function staticPlans(monitors: readonly MonitorConfig[], fleet: FleetOptions): Plan[] {
  const addressed = monitors.filter(({ discoveryRule }) => discoveryRule === undefined);
  return withUniqueInstances(addressed.map((monitor) => planFor(fleet, monitor)));
}

/** Returns a function that lists the discovered plans. An unchanged endpoint keeps the same plan objects. */
export function discoveredPlans(
  all: readonly MonitorConfig[],
  fleet: FleetOptions,
  env: Environment,
  log: Log,
): (observers: readonly Observer[]) => { plans: Plan[]; skipped: SkippedEndpoint[] } {
  const monitors = all.flatMap((monitor) =>
    monitor.discoveryRule === undefined ? [] : compileMonitor(monitor, monitor.discoveryRule, fleet, env, log),
  );

  const plansBy = memo(({ options }: Observer) =>
    memo((endpoint: Endpoint) => {
      const variables = { ...variablesOf(endpoint), discovered_by: options.type };
      const outcomes = monitors.map((configure) => configure(endpoint, variables));
      const matched = outcomes.flatMap((outcome, index) => {
        if (!outcome || !('monitor' in outcome)) return [];
        const { host, port, path } = outcome.monitor;
        return { ...outcome, key: `${index} ${host} ${port} ${path}` };
      });
      const plans = matched.map(({ monitor, problem }) => ({
        ...planFor(fleet, monitor),
        attributes: endpoint.attributes,
        problem,
      }));
      return {
        keyed: withUniqueInstances(plans).map((plan, index) => ({ plan, key: matched[index]?.key })),
        skipped: outcomes.filter((outcome) => outcome !== undefined && 'cause' in outcome),
      };
    }),
  );

  return (observers) => {
    // A monitor scrapes an address once, though a pod and its port, or two observers, may both lead there.
    const plans = new Map<unknown, Plan>();
    const found = observers.flatMap((observer) => observer.endpoints.map(plansBy(observer)));
    for (const { key, plan } of found.flatMap(({ keyed }) => keyed)) if (!plans.has(key)) plans.set(key, plan);
    return { plans: [...plans.values()], skipped: found.flatMap(({ skipped }) => skipped) };
  };
}
