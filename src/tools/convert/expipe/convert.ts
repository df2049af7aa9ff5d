// Converts an expipe config.
import { memstatsField, snake } from '../../../../monitors/expvar/toolkit.ts';
import { addressIn } from '../../../commands/address.ts';
import { comment, indent, item, yaml } from '../../../text/yaml-output.ts';
import { type Expipe, type Mappings, type Reader, readExpipe, readMapFile, type Recorder } from './schema.ts';

const SIZES = { kb: [2 ** 10, 'KiBy'], mb: [2 ** 20, 'MiBy'], gb: [2 ** 30, 'GiBy'], tb: [2 ** 40, 'TiBy'] } as const;

const REASONS = new Map([
  ['backoff', 'the agent never gives up on a target or a back end'],
  ['gc_types', 'gcPauses: true sends a histogram in place of the list of pauses'],
]);

/** Comments for the options that were not converted. */
function leftOut(options: object): string {
  return Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([key]) => comment(`${key} has no counterpart${REASONS.has(key) ? `: ${REASONS.get(key)}` : ''}.`))
    .join('');
}

/** The size is also sent in bytes under its plain name, so the scaled metric needs another name. */
function scaledRules(sizes: Mappings['memory_bytes'] = {}): object[] {
  const rules = Object.entries(sizes).flatMap(([key, size]) => {
    if (size === 'b') return [];
    const field = memstatsField(key.replace(/^memstats\./i, ''))?.field;
    const path = field ? `memstats.${field}` : key;
    const [bytes, unit] = SIZES[size];
    return { JSONPath: path, type: 'gauge', name: `${snake(path)}_${size}`, scale: 1 / bytes, unit };
  });
  return [...new Map(rules.map((rule) => [rule.name, rule])).values()];
}

const SELF = {
  address: { type: 'expvar', host: 'localhost', port: 8095, path: '/debug/vars/all' },
  rules: [
    { JSONPath: 'uptime', type: 'gauge' },
    { JSONPath: 'memory.*', type: 'gauge' },
    { JSONPath: 'cpu.*', type: 'cumulative' },
  ],
};

function monitorFor(name: string, reader: Reader, exporters: string[], shared: Mappings, file: string): string {
  const { type, endpoint = '', routepath, type_name, interval, timeout, map_file, memory_bytes, ...rest } = reader;
  const mapped = map_file === undefined ? {} : readMapFile(map_file, file);
  const address = type === 'self' ? SELF.address : addressIn(new URL(endpoint));
  const path =
    (address.path ?? '').replace(/\/$/, '') + (type === 'self' ? '' : (routepath?.replace(/^\/?/, '/') ?? ''));
  const sizes = { ...shared.memory_bytes, ...mapped?.memory_bytes, ...memory_bytes };
  const rules = type === 'self' ? SELF.rules : [{ JSONPath: '**', type: 'gauge' }, ...scaledRules(sizes)];
  const options = {
    ...address,
    path: path || undefined,
    intervalSeconds: interval,
    timeoutSeconds: timeout,
    enhancedMetrics: type !== 'self' || undefined,
    extraDimensions: { type_name: type_name ?? name },
    exporters,
  };
  return item(
    comment(`Reader ${name}${type === 'self' ? ": this agent's own status server" : ''}.`) +
      (mapped ? '' : comment(`map_file ${map_file} was not found, so its memory_bytes are not scaled.`)) +
      leftOut({ ...rest, gc_types: rest.gc_types ?? mapped?.gc_types }) +
      yaml(options) +
      yaml({ metrics: rules }, 2),
  );
}

function exporterFor(name: string, { type, endpoint, index_name, timeout, ...rest }: Recorder): string {
  return item(
    yaml({ type, name, endpoint, index: index_name?.toLowerCase(), timeoutSeconds: timeout }) + leftOut(rest),
  );
}

/** Maps each reader to its recorders. In a file without routes, a single reader sends to a single recorder. */
function routesOf({ readers, recorders, routes }: Expipe): Map<string, string[]> {
  const all = { readers: Object.keys(readers), recorders: Object.keys(recorders) };
  const isPair = all.readers.length === 1 && all.recorders.length === 1;
  const given = Object.keys(routes).length === 0 && isPair ? [all] : Object.values(routes);
  const routed = new Map<string, string[]>();
  for (const route of given) {
    const usable = route.recorders.filter((name) => recorders[name]?.type === 'elasticsearch');
    for (const name of route.readers.filter((name) => /^(expvar|self)$/.test(readers[name]?.type ?? ''))) {
      if (usable.length > 0) routed.set(name, [...new Set([...(routed.get(name) ?? []), ...usable])]);
    }
  }
  return routed;
}

export function convertExpipe(file: string): string {
  const { settings, readers, recorders, routes, memory_bytes, ...rest } = readExpipe(file);
  const { log_level, ...otherSettings } = settings;
  const routed = routesOf({ settings, readers, recorders, routes });
  if (routed.size === 0) throw new Error(`${file}: no route joins a reader to a recorder. Add one under routes`);
  const used = new Set([...routed.values()].flat());
  const unused = (what: string, name: string, { type }: { type: string }): string =>
    indent(comment(`${what} ${name} (${type}) is left out: it is in no route, or its type has no counterpart.`));

  // expipe treats any other log level as "error".
  const level = log_level?.toLowerCase().replace(/^(?!(debug|info|warn|warning)$).*/s, 'error');
  return [
    comment('Converted from expipe. Every number is sent as a gauge; text is not sent.'),
    comment('Fields are named like metrics.memstats_heap_alloc, and _type is now dimensions.type_name.'),
    leftOut({ ...rest, ...otherSettings }),
    level ? yaml({ logging: { level } }) : '',
    '\nmonitors:\n',
    ...Object.entries(readers).map(([name, reader]) => {
      const exporters = routed.get(name);
      return exporters ? monitorFor(name, reader, exporters, { memory_bytes }, file) : unused('Reader', name, reader);
    }),
    '\nexporters:\n',
    ...Object.entries(recorders).map(([name, recorder]) =>
      used.has(name) ? exporterFor(name, recorder) : unused('Recorder', name, recorder),
    ),
  ].join('');
}
