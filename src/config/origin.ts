// Tells the files of other tools from ours.
import { child, type YamlNode, textOf } from '../options/yaml.ts';

export const ORIGINS = {
  collector: 'an OpenTelemetry Collector config',
  datadog: "a config of Datadog's go_expvar check",
  expipe: 'an expipe config',
  netdata: "a config of netdata's go_expvar module",
  configMap: 'a Kubernetes ConfigMap',
  manifest: 'a Kubernetes manifest',
  helm: "a file of values for Datadog's Helm chart",
  compose: 'a Docker Compose file',
};

type Origin = keyof typeof ORIGINS;

const isNetdataJob = (node: YamlNode): boolean => !!(child(node, 'collect_memstats') ?? child(node, 'extra_charts'));

/** Returns the kind of a file that `convert` can read. */
export function originOf(root: YamlNode): Origin | undefined {
  const keys = root.kind === 'map' ? [...root.entries.keys()].map((key) => key.toLowerCase()) : [];
  if (keys.includes('monitors')) return undefined;
  // A job may have any name, such as "services", and a file with one job need not name it.
  if (root.kind === 'map' && [{ node: root }, ...root.entries.values()].some(({ node }) => isNetdataJob(node)))
    return 'netdata';
  if (keys.includes('kind')) return textOf(child(root, 'kind')) === 'ConfigMap' ? 'configMap' : 'manifest';
  if (keys.includes('receivers')) return 'collector';
  if (keys.includes('instances')) return 'datadog';
  if (keys.includes('datadog')) return 'helm';
  if (keys.includes('services')) return 'compose';
  return keys.includes('readers') || keys.includes('recorders') ? 'expipe' : undefined;
}

// Some of these files are not YAML, so they are known by their text.
const OTHER_TOOLS: [kind: string, sign: RegExp][] = [
  ['a Telegraf config', /^\s*\[\[(inputs|outputs)\.\w+\]\]/m],
  ['a Prometheus config', /^\s*scrape_configs:/m],
  ['a Metricbeat config', /^\s*(metricbeat\.modules:|-?\s*module: *"?golang|-?\s*metricsets:)/m],
  ['a Vector config', /^(sinks:|\[sinks\.)/m],
  ['a Grafana Alloy config', /^(prometheus|otelcol)\.[\w.]+ "[^"]*" \{/m],
  ['a New Relic Flex config', /^\s*-? *name: *nri-flex/m],
  ['a Zabbix template', /^zabbix_export:|<zabbix_export>/m],
  ['a collectd config', /^\s*(LoadPlugin \w|<Plugin )/m],
  ["a config of Prometheus's json_exporter", /^modules:[^]*\bpath: *["']?\{ ?[.$]/m],
  ['a saved payload', /^\s*\{[^]*"memstats": *\{/],
];

/** Names the tool and the next step, if the text clearly belongs to a tool that has no converter. */
export function otherToolAdvice(text: string): string | undefined {
  const [kind] = OTHER_TOOLS.find(([, sign]) => sign.test(text)) ?? [];
  return kind && `is ${kind}, which the agent can neither run nor convert. ${INIT_ADVICE}`;
}

export const INIT_ADVICE = 'Write a config from what the service publishes: expvar-monitor init HOST:PORT > agent.yml';
