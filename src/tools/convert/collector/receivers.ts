import { targetOptions } from '../../../targets/options.ts';
import { addressOptions, partsOf } from '../address.ts';
import { type Options, type Section, filled } from '../section.ts';
import { connectionOf, typeOf } from './connection.ts';
import { convertRules } from './smart-agent-rules.ts';

// Converts the receivers that read expvar into monitors.

/** The receiver sends this as a sum that can fall, and the agent as a counter. */
export const LOOKUPS = 'process.runtime.memstats.lookups';
const IGNORED = ['metricNameTransformations', 'dimensionTransformations', 'solo'];

/** The agent sends these memstats by default, and the Smart Agent's monitor did not. */
export const OFF_IN_SMART_AGENT = [
  'enable_gc',
  'last_gc',
  'lookups',
  'most_recent_gc_pause_end',
  'pause_total_ns',
  'total_alloc',
];

function noteMemstats(receiver: Section): void {
  const changed = 'now sends memstats.sys once, and the latest GC pause without an index dimension.';
  const added = `It also sends these memstats, which were off by default: ${OFF_IN_SMART_AGENT.join(', ')}.`;
  receiver.get('type').note(`expvar ${changed} ${added}`);
  const extra = receiver.get('enhancedMetrics', 'extraMetrics');
  if (extra.exists && extra.value !== false)
    extra.note(
      'can turn on memstats.by_size.*, whose dimension memstats_by_size_array_index is now class. Change your charts.',
    );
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
  noteMemstats(receiver);
  return {
    type: 'expvar',
    host,
    port,
    ...own,
    extraDimensions: { ...(own.extraDimensions as object), 'system.type': 'expvar' },
    metrics: convertRules(receiver.get('metrics')),
  };
}

function contrib(receiver: Section, usualEndpoint: string): Options {
  const endpoint = receiver.get('endpoint');
  const switches = receiver.get('metrics').members();
  const switched = (to: boolean): string[] =>
    switches.filter((one) => one.get('enabled').flag === to).map(({ name }) => name);
  if (switched(true).includes(LOOKUPS))
    receiver.get('metrics').get(LOOKUPS).note('is now a counter, where the Collector sent a sum that can fall.');
  const { scheme, path } = partsOf(endpoint.text ?? '');
  if (scheme && !path) endpoint.note('has no path, so /debug/vars is read. If the Collector read /, add path: /.');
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
  receiver.get('initial_delay').dropSilently();
  return monitor;
}

export function readsExpvar(id: string, receiver: Section): boolean {
  return typeOf(id) === 'expvar' || (typeOf(id) === 'smartagent' && receiver.get('type').text === 'expvar');
}

/** For a receiver that reads expvar. */
export function monitorFor(id: string, receiver: Section, usualEndpoint = 'http://localhost:8000'): Options {
  return typeOf(id) === 'expvar' ? contrib(receiver, usualEndpoint) : smartAgent(receiver);
}
