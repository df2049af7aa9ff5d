import { ConfigError } from '../../../options/problems.ts';
import { causeOf } from '../../../text/errors.ts';
import { type Section, type Options, filled } from '../section.ts';
import { typeOf } from './connection.ts';
import { TYPE_TEST, ENDPOINT_TYPES, translateText, translate } from './expressions.ts';
import { monitorFor, readsExpvar } from './receivers.ts';

// Converts receiver_creator and its observers into monitors with a discoveryRule.

const OBSERVERS = new Map<string, (observer: Section) => Options>(
  Object.entries({
    k8s_observer(observer: Section) {
      const [node, namespaces, auth] = [observer.get('node'), observer.get('namespaces'), observer.get('auth_type')];
      if (node.exists) node.note("is now the variable MY_NODE_NAME. Set that to the node's name.");
      node.dropSilently();
      if ((auth.text ?? 'serviceAccount') !== 'serviceAccount')
        auth.dropWithNote('needs kubernetesAPI: see docs/discovery.md.');
      if (namespaces.items().length > 1)
        namespaces.dropWithNote('lists several namespaces. Add one observer for each, with the option namespace.');
      const pods = observer.get('observe_pods');
      if (pods.flag === false) pods.dropWithNote('cannot be turned off. Remove the observer if you want no pods.');
      // A rule for one of these has a note of its own.
      for (const kind of ['nodes', 'services', 'ingresses']) observer.get(`observe_${kind}`).dropSilently();
      const namespace = namespaces.items().length === 1 ? namespaces.items()[0]?.text : undefined;
      return { type: 'k8s-api', discoverAllPods: !node.exists || undefined, namespace };
    },
    host_observer: (observer: Section) => ({
      type: 'host',
      pollIntervalSeconds: observer.get('refresh_interval').seconds,
    }),
    docker_observer: (observer: Section) => ({
      type: 'docker',
      dockerURL: observer.get('endpoint').text,
      useHostnameIfPresent: observer.get('use_hostname_if_present').flag,
      useHostBindings: observer.get('use_host_bindings').flag,
      ignoreNonHostBindings: observer.get('ignore_non_host_bindings').flag,
    }),
  }),
);

const ADVICE = new Map([
  [
    'excluded_images',
    'has no counterpart, so those images are now scraped. Exclude them in each discoveryRule, by container_image.',
  ],
  [
    'discovery',
    "starts receivers from pods' annotations, which the agent does not read. Write a discoveryRule for any that read expvar.",
  ],
]);

export function observersOf(creator: Section, extension: (id: string) => Section): Options[] {
  return creator
    .get('watch_observers')
    .items()
    .flatMap<Options>((listed) => {
      const observer = extension(listed.text ?? '');
      observer.adviseOnLeftovers((key) => ADVICE.get(key));
      const options = OBSERVERS.get(typeOf(observer.name))?.(observer);
      if (options && !observer.exists)
        listed.note(`has ${observer.name}, which is not defined here. Check its options.`);
      if (options) return options;
      listed.note(`has ${observer.name}, which is left out. List its targets for the file observer.`);
      return observer.dropSilently() ?? [];
    });
}

const isDynamic = (value: unknown): value is string => typeof value === 'string' && value.includes('`');

function discovered(template: Section, { host, ...monitor }: Options, creator: Section): Options {
  const rule = template.get('rule').text ?? '';
  const typeName = TYPE_TEST.exec(rule)?.[1] ?? 'unnamed';
  const type = ENDPOINT_TYPES.get(typeName);
  if (!type) throw new Error(`there are no endpoints of type ${typeName}`);
  const [mappings, fromEndpoint]: [Options, Options] = [{}, { ...type.attributes }];
  const attributes = [creator.get('resource_attributes').get(typeName), template.get('resource_attributes')];
  const dimensions = { ...(monitor.extraDimensions as Options) };
  for (const { name, text } of attributes.flatMap((one) => one.members())) {
    dimensions[name] = text || undefined;
    fromEndpoint[name] = undefined;
  }

  // `endpoint` gives the host and the port. If the text adds a port after it, the endpoint is a whole pod.
  const ownHost = /^`\s*(endpoint|host)\s*`$/.test(String(host)) ? undefined : host;
  const hasOwnPort = typeName !== 'pod' && (/`\s*endpoint\s*`/.test(String(host)) || monitor.port === '`port`');
  const options: Options = { ...monitor, host: ownHost, port: hasOwnPort ? undefined : monitor.port };
  for (const [name, value] of Object.entries(options)) {
    const beatsEndpoint = name === 'host' || (name === 'port' && typeName !== 'pod');
    if (value === undefined || !(isDynamic(value) || beatsEndpoint)) continue;
    mappings[name] = translateText(`${value as string}`, type);
    options[name] = undefined;
  }
  for (const [name, value] of Object.entries(dimensions)) {
    if (isDynamic(value)) [fromEndpoint[name], dimensions[name]] = [translateText(value, type), undefined];
  }
  options.extraDimensions = filled(dimensions);
  if (JSON.stringify(options).includes('`')) template.note('has expressions where the agent takes none. Replace them.');
  if (typeName === 'pod' && !options.port && !mappings.port)
    template.note('finds whole pods, and has no port. Add one.');
  return {
    type: 'expvar',
    discoveryRule: translate(rule, type),
    configEndpointMappings: filled(mappings),
    extraDimensionsFromEndpoint: filled(fromEndpoint),
    disableEndpointDimensions: true,
    ...options,
  };
}

const isForExpvar = (template: Section): boolean => readsExpvar(template.name, template.get('config'));

/** Whether it is a receiver_creator that can start a receiver that reads expvar. */
export function mayCreateMonitors(receiver: Section): boolean {
  if (typeOf(receiver.name) !== 'receiver_creator') return false;
  return receiver.get('discovery').exists || receiver.get('receivers').members().some(isForExpvar);
}

function createdMonitor(template: Section, creator: Section): Options | undefined {
  if (!isForExpvar(template)) return template.dropSilently();
  const monitor = monitorFor(template.name, template.get('config'), 'http://`endpoint`');
  try {
    return discovered(template, monitor, creator);
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return template.dropWithNote(
      `cannot be translated (${causeOf(error)}). Write a discoveryRule: see docs/discovery.md.`,
    );
  }
}

export function createdMonitors(creator: Section): Options[] {
  const templates = creator.get('receivers').members();
  const others = templates.filter((template) => !isForExpvar(template)).map(({ name }) => name);
  if (others.length > 0)
    creator.get('receivers').note(`that do not read expvar stay in the Collector: ${others.join(', ')}.`);
  const monitors = templates.flatMap<Options>((template) => createdMonitor(template, creator) ?? []);
  // The attributes for a type of endpoint matter only to the rules for that type, which have read them by now.
  for (const attributes of creator.get('resource_attributes').members()) attributes.dropSilently();
  if (monitors.length === 0) creator.get('watch_observers').dropSilently();
  creator.adviseOnLeftovers((key) => ADVICE.get(key));
  return monitors;
}
