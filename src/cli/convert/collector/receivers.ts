import { compilePath, smartAgentWord, snake } from '../../../../monitors/expvar/index.ts';
import { targetOptions } from '../../../targets/options.ts';
import { addressOptions } from '../address.ts';
import { type Options, type Section, filled } from '../section.ts';
import { connectionOf, typeOf } from './connection.ts';

// The receivers that read expvar, as monitors.

const IGNORED = ['metricNameTransformations', 'dimensionTransformations', 'solo'];

/** Where a key in the path would be named differently here, the rule keeps the old name. */
function withOldName(rule: Options): Options {
  const segments =
    typeof rule.JSONPath === 'string'
      ? compilePath(rule.JSONPath, typeof rule.pathSeparator === 'string' ? rule.pathSeparator : '.')
      : [];
  const differs = segments.some(
    (segment) =>
      segment.kind === 'plain' && segment.index === undefined && smartAgentWord(segment.text) !== snake(segment.text),
  );
  return differs && rule.name === undefined ? { ...rule, naming: 'smartAgent' } : rule;
}

function smartAgent(receiver: Section): Options {
  const endpoint = receiver.get('endpoint');
  const known = receiver.keys.filter((key) => Object.hasOwn(targetOptions, key) && !IGNORED.includes(key));
  const own = Object.fromEntries(
    known.map((key) => [key, receiver.get(key).value] as const).filter(([, value]) => value !== undefined),
  );
  const isAddressed = own.host !== undefined && own.port !== undefined;
  const { host, port } =
    endpoint.text && !isAddressed ? addressOptions(endpoint, endpoint.text, false) : ({} as Options);
  receiver.adviseOnLeftovers((key) => {
    if (IGNORED.includes(key)) return 'had no effect in the Collector. It has one here, if you copy it over.';
    return key === 'dimensionClients' ? 'has no meaning for expvar.' : undefined;
  });
  return {
    type: 'expvar',
    host,
    port,
    ...own,
    extraDimensions: { ...(own.extraDimensions as object), 'system.type': 'expvar' },
    metrics: Array.isArray(own.metrics) ? own.metrics.map((rule) => withOldName(Object(rule) as Options)) : own.metrics,
  };
}

function contrib(receiver: Section, usualEndpoint: string): Options {
  const endpoint = receiver.get('endpoint');
  const switches = receiver.get('metrics').members();
  const switched = (to: boolean): string[] =>
    switches.filter((one) => one.get('enabled').flag === to).map(({ name }) => name);
  const monitor = {
    type: 'expvar',
    ...addressOptions(endpoint, endpoint.text ?? usualEndpoint, true),
    intervalSeconds: receiver.get('collection_interval').seconds ?? 60,
    ...connectionOf(receiver),
    memstatsNames: 'collector',
    extraMetrics: filled(switched(true)),
    datapointsToExclude: filled(switched(false)) && [{ metricNames: switched(false) }],
    dimensionTransformations: { application_name: '' },
  };
  receiver.adviseOnLeftovers((key) => (key === 'initial_delay' ? 'is not needed.' : undefined));
  return monitor;
}

/** Nothing, if it does not read expvar. */
export function monitorFor(
  id: string,
  receiver: Section,
  usualEndpoint = 'http://localhost:8000',
): Options | undefined {
  if (typeOf(id) === 'expvar') return contrib(receiver, usualEndpoint);
  return typeOf(id) === 'smartagent' && receiver.get('type').text === 'expvar' ? smartAgent(receiver) : undefined;
}

export const OTHER_RECEIVER = 'does not read expvar. Keep it in the Collector.';
