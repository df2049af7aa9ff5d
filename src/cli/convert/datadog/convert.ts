import { compilePath, datadogName } from '../../../../monitors/expvar/index.ts';
import { partsOf, addressOptions } from '../address.ts';
import { type Section, type Options, filled } from '../section.ts';

// The config of Datadog's go_expvar check as an agent config.

const GAUGES = ['Alloc', 'TotalAlloc', 'HeapAlloc', 'HeapSys', 'HeapIdle', 'HeapInuse', 'HeapReleased', 'HeapObjects'];
const RATES = ['Lookups', 'Mallocs', 'Frees', 'PauseTotalNs', 'NumGC'];

const WAS_RATE = 'Datadog sent a rate, and this sends the counter. Chart it with .as_rate().';
const WAS_COUNT =
  'Datadog sent each reading as a count, and this sends it as a gauge. If it only rises, use cumulative.';
const TYPES = new Map<string, [type: string, difference?: string]>([
  ['gauge', ['gauge']],
  ['monotonic_counter', ['cumulative']],
  ['rate', ['cumulative', WAS_RATE]],
  ['count', ['gauge', WAS_COUNT]],
  ['counter', ['gauge', WAS_COUNT]],
]);

function tagsIn(list: Section): Record<string, string> {
  const tags = new Map<string, string>();
  for (const item of list.items()) {
    // YAML reads "- env: prod" as a map.
    const [member] = item.isMap ? item.members() : [];
    const [name = '', value] = member ? [member.name, member.text] : (item.text ?? '').split(/:(?![^{]*\})(.*)/s);
    if (tags.has(name)) item.note(`has ${name} twice, and a dimension has one value. The first is taken.`);
    else tags.set(name, value || 'true');
    if (!value) item.note(`has ${name} with no value, which a dimension needs. It is now ${name}:true.`);
  }
  return Object.fromEntries(tags);
}

/** A segment that is more than a word is a pattern for the whole key. Nothing, if it is one that Go lacks. */
function segmentFor(segment: string, position: number): string | undefined {
  if (/^[\p{L}\d_ -]+$/u.test(segment)) return segment;
  if (position > 0 && /^(\.[*+]|\*)$/.test(segment)) return '*';
  const source = segment === '*' ? '.*' : segment;
  const pattern = `^${source.includes('|') ? `(?:${source})` : source}$`.replaceAll('\\', '\\\\');
  return compilePath(pattern, '/')[0]?.kind === 'pattern' ? pattern : undefined;
}

function ruleFor(metric: Section, namespace: string): Options[] {
  const [path, type, alias] = [metric.get('path'), metric.get('type'), metric.get('alias').text];
  const tags = Object.entries(tagsIn(metric.get('tags')));
  const segments = path.text?.split('/').map(segmentFor);
  const [ourType, difference] = TYPES.get(type.text ?? 'gauge') ?? [];
  if (!segments) metric.note('has an entry with no path, which Datadog passed over too. Add one.');
  else if (segments.includes(undefined)) path.leave("has a pattern that is not in Go's syntax. Rewrite it as a rule.");
  else if (!ourType) type.note('is one that Datadog passed over, so its entry is left out. Use gauge or rate.');
  if (!segments || segments.includes(undefined) || !ourType) return [];
  if (difference) type.note(`of ${path.text} is ${type.text}. ${difference}`);
  return [
    {
      JSONPath: segments.join('/'),
      pathSeparator: '/',
      type: ourType,
      naming: 'datadog',
      name: alias ?? `${namespace}.{path}`,
      parse: 'number',
      dimensions: filled(tags.map(([name, value]) => ({ name, value }))),
    },
  ];
}

export function monitorFor(instance: Section, root: Section): Options {
  const option = (...names: string[]): Section =>
    [instance, root.get('init_config')].map((one) => one.get(...names)).find(({ exists }) => exists) ??
    instance.get(...names);
  const url = instance.get('expvar_url');
  const address = url.text ?? url.fail('is missing. Add the address of the service.');
  const where = addressOptions(url, address, true);
  const given = instance.get('namespace').text ?? 'go_expvar';
  const namespace = given.includes('${') ? given : datadogName(given);
  const own = instance
    .get('metrics')
    .items()
    .flatMap((metric) => ruleFor(metric, namespace));
  const standard = [...GAUGES, ...RATES]
    .map((field) => ({ field, name: `${namespace}.memstats.${datadogName(field)}` }))
    .filter(
      ({ field }) =>
        !own.some(
          ({ JSONPath, name, dimensions }) =>
            JSONPath === `memstats/${field}` && name === `${namespace}.{path}` && !dimensions,
        ),
    )
    .map(({ field, name }) => ({
      JSONPath: `memstats.${field}`,
      type: RATES.includes(field) ? 'cumulative' : 'gauge',
      name,
    }));
  url.note(`gives ${namespace}.memstats.lookups, mallocs, frees, pause_total_ns and num_gc. ${WAS_RATE}`);
  url.note(
    `gave the histogram ${namespace}.memstats.pause_ns. Chart ${namespace}.memstats.gc_pause, which is in seconds.`,
  );

  const verify = option('tls_verify', 'ssl_verify');
  const isAuthority = verify.text !== undefined && /[/.]/.test(verify.text);
  const certificate = option('tls_cert', 'ssl_certfile').text;
  const aliases = own.map(({ name }) => String(name)).filter((name) => name.startsWith('memstats.'));
  const tagged = address.replace(/\/\/[^/]*@/, '//') + (where.path || !partsOf(address).scheme ? '' : '/debug/vars');
  const monitor = {
    type: 'expvar',
    ...where,
    intervalSeconds: option('min_collection_interval').value ?? 15,
    timeoutSeconds: option('timeout').value ?? 10,
    maxSamples: instance.get('max_returned_metrics').value,
    username: instance.get('username').text ?? where.username,
    password: instance.get('password').text ?? where.password,
    headers: filled({
      ...(instance.get('headers').value as object),
      ...(instance.get('extra_headers').value as object),
    }),
    skipVerify: (!isAuthority && verify.flag === false) || undefined,
    caCertPath: option('tls_ca_cert').text ?? (isAuthority ? verify.text : undefined),
    clientCertPath: certificate,
    clientKeyPath: option('tls_private_key', 'ssl_keyfile').text ?? certificate,
    disableHostDimensions: instance.get('empty_default_hostname').flag,
    extraDimensions: {
      service: option('service').text,
      ...tagsIn(instance.get('tags')),
      expvar_url: tagged,
    },
    dimensionTransformations: { application_name: '' },
    gcPauses: true,
    datapointsToExclude: [{ metricNames: ['memstats.*', '!memstats.gc_pause', ...aliases.map((name) => `!${name}`)] }],
    metricNameTransformations: { 'memstats\\.gc_pause': `${namespace}.memstats.gc_pause` },
    metrics: [...standard, ...own],
  };
  return monitor;
}
