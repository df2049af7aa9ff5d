// Converts Datadog's Autodiscovery into a discovery rule. Its templates, such as %%host%%, become expressions.
import { filled, type Options, type Section } from '../section.ts';

/** Which containers a config is for. */
export interface Selection {
  readonly observer: 'k8s-api' | 'docker';
  /** An expression that is true for the whole pod or container. */
  readonly whole: string;
  /** An expression that is true for each port of the container. */
  readonly ports: string;
  /** Notes on how the selected targets can differ from those that Datadog checked. */
  readonly caveats?: readonly string[];
}

const TEMPLATE = /%%(\w[\w.-]*)%%/g;
const OF_PODS = new Map([
  ['kube_namespace', 'kubernetes_namespace'],
  ['kube_pod_name', 'kubernetes_pod_name'],
  ['kube_pod_uid', 'kubernetes_pod_uid'],
]);
const LABEL_PREFIXES = { 'k8s-api': 'tags.datadoghq.com/', docker: 'com.datadoghq.tags.' };

const templatesIn = (value: unknown): string[] => JSON.stringify(value ?? '').match(TEMPLATE) ?? [];

export const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Selects images by their full name or its last part, whatever their tag. */
export function selectImages(images: readonly string[], observer: Selection['observer']): Selection {
  const names = images.map((image) => image.replace(/[^\w/-]/g, (character) => (character === '.' ? '[.]' : '.')));
  const pattern = `"(^|[ /])(${names.join('|')})([:@][^ /]*)?( |$)"`;
  return { observer, whole: `container_images =~ ${pattern}`, ports: `container_image =~ ${pattern}` };
}

function selectionOf(root: Section, url: Section, observer: Selection['observer']): Selection {
  const identifiers = root.get('ad_identifiers').items();
  if (identifiers.length > 0)
    return selectImages(
      identifiers.map(({ text = '' }) => text),
      observer,
    );
  url.note(
    'is a template, but there are no ad_identifiers, so Datadog ran nothing. Replace IMAGE in the discoveryRule.',
  );
  return selectImages(['IMAGE'], observer);
}

/** Returns nothing for a port that is not a template. */
function testForPort(port: unknown): string | undefined {
  const [template, which] = /^%%port(?:_(.+))?%%$/.exec(String(port)) ?? [];
  if (!template) return undefined;
  if (which === undefined) return 'is_highest_port';
  return /^\d+$/.test(which) ? `port_index == ${Number(which)}` : `has_port && name == ${quoted(which)}`;
}

/** Returns nothing if the text has a template that matches no discovery variable. */
function expressionFor(text: string, variableFor: (template: string) => string | undefined): string | undefined {
  const terms = text.split(TEMPLATE).map((part, index) => (index % 2 === 0 ? quoted(part) : variableFor(part)));
  return terms.includes(undefined) ? undefined : terms.filter((term) => term !== '""').join(' + ');
}

/** A rule's dimensions are the same for every target, so they cannot hold a template. */
function withoutTemplates(rule: Options, instance: Section): Options {
  const dimensions = (rule.dimensions as Options[] | undefined)?.filter((dimension) => {
    if (templatesIn(dimension).length === 0) return true;
    const tag = `has the tag ${String(dimension.name)} with a template, which is left out.`;
    instance.get('metrics').note(`${tag} Add it to extraDimensionsFromEndpoint.`);
    return false;
  });
  return { ...rule, dimensions: dimensions && filled(dimensions) };
}

export interface Discovered {
  readonly monitor: Options;
  readonly observer?: Selection['observer'];
}

/** `found` selects the containers of a config from annotations or labels. A file selects them by `ad_identifiers`. */
export function withDiscovery(
  monitor: Options,
  instance: Section,
  root: Section,
  found: Selection | Selection['observer'],
): Discovered {
  const url = instance.get('expvar_url');
  const templates = templatesIn(monitor);
  if (templates.length === 0) {
    if (typeof found === 'object') url.note('has no template, so it is scraped once and not once for each container.');
    return { monitor };
  }
  const needsPods = templates.some((template) => /^%%(kube_|port_\D)/.test(template));
  const selection = typeof found === 'object' ? found : selectionOf(root, url, needsPods ? 'k8s-api' : found);
  const { observer } = selection;
  for (const caveat of selection.caveats ?? []) url.note(caveat);
  const portTest = testForPort(monitor.port);

  function variableFor(template: string): string | undefined {
    if (/^host(name|_.+)?$/.test(template)) {
      if (template !== 'host')
        url.note(`has %%${template}%%, which is now the container's first IP address. Check that.`);
      return 'host';
    }
    if (`%%${template}%%` === monitor.port) return 'ToString(port)';
    return observer === 'k8s-api' ? OF_PODS.get(template) : undefined;
  }

  /** Moves each text that has a template into a map of expressions. */
  function split(values: Options): { constant: Options; expressions: Options } {
    const [constant, expressions]: [Options, Options] = [{}, {}];
    for (const [name, value] of Object.entries(values)) {
      const [template] = templatesIn(value);
      const expression = template && typeof value === 'string' ? expressionFor(value, variableFor) : undefined;
      if (!template) constant[name] = value;
      else if (expression) expressions[name] = expression;
      else
        url.note(
          `is scraped without ${name}, because the agent cannot fill in its template ${template}. Set ${name} by hand.`,
        );
    }
    return { constant, expressions };
  }

  const { host, port, extraDimensions = {}, metrics, ...others } = monitor;
  const [options, tags] = [split(others), split(extraDimensions as Options)];
  const ownHost = expressionFor(String(host), variableFor);
  if (!ownHost) url.note('has a template for its host that the agent cannot fill in, so the IP address is used.');
  // Datadog takes these three tags from labels.
  const labelled = ['env', 'service', 'version']
    .filter((tag) => (extraDimensions as Options)[tag] === undefined)
    .map((tag) => [tag, `container_labels["${LABEL_PREFIXES[observer]}${tag}"]`] as const);
  url.note(
    `now has a discoveryRule and the ${observer} observer. Check them with check --probe: see docs/discovery.md.`,
  );
  url.note(
    "had the Datadog Agent's own tags, such as pod_name and image_name. Charts must now use the observer's dimensions.",
  );
  return {
    observer,
    monitor: {
      type: monitor.type,
      discoveryRule: portTest ? `${portTest} && ${selection.ports}` : `!has_port && ${selection.whole}`,
      port: portTest ? undefined : port,
      configEndpointMappings: filled({ ...options.expressions, host: ownHost === 'host' ? undefined : ownHost }),
      ...options.constant,
      extraDimensions: filled(tags.constant),
      extraDimensionsFromEndpoint: { ...tags.expressions, ...Object.fromEntries(labelled) },
      metrics: (metrics as Options[]).map((rule) => withoutTemplates(rule, instance)),
    },
  };
}
