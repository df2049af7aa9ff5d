import { compileExpression } from '../../../discovery/expression.ts';

// Translates the expressions of receiver_creator into discovery rules.

interface EndpointType {
  /** A discovery rule that matches the endpoints of this type. */
  readonly test: string;
  readonly terms: Readonly<Record<string, string>>;
  /** The resource attributes that the Collector adds by itself. */
  readonly attributes: Readonly<Record<string, string>>;
}

const POD = {
  name: 'kubernetes_pod_name',
  namespace: 'kubernetes_namespace',
  uid: 'kubernetes_pod_uid',
  labels: 'container_labels',
  annotations: 'kubernetes_annotations',
};
const PORT = { endpoint: '(host + ":" + port)', host: 'host', port: 'port', transport: 'port_type', name: 'name' };
const IN_POD = { 'k8s.pod.name': POD.name, 'k8s.pod.uid': POD.uid, 'k8s.namespace.name': POD.namespace };
const OF_POD = Object.fromEntries(Object.entries(POD).map(([term, ours]) => [`pod.${term}`, ours]));

export const ENDPOINT_TYPES = new Map<string, EndpointType>(
  Object.entries<EndpointType>({
    pod: { test: 'target == "pod"', terms: { ...POD, ...OF_POD, endpoint: 'host', host: 'host' }, attributes: IN_POD },
    port: {
      test: 'discovered_by == "k8s-api" && has_port',
      terms: {
        ...POD,
        ...OF_POD,
        ...PORT,
        container_name: 'container_name',
        container_id: 'container_id',
        container_image: 'container_image',
      },
      attributes: {
        ...IN_POD,
        'k8s.container.name': 'container_name',
        'container.id': 'container_id',
        'container.image.name': 'container_image',
      },
    },
    hostport: {
      test: 'discovered_by == "host"',
      terms: { ...PORT, process_name: 'name', command: 'command', is_ipv6: 'is_ipv6' },
      attributes: {},
    },
    container: {
      test: 'discovered_by == "docker" && has_port',
      terms: {
        ...PORT,
        name: 'container_name',
        image: 'container_image_name',
        tag: 'container_image_tag',
        command: 'container_command',
        container_id: 'container_id',
        labels: 'container_labels',
        alternate_port: 'alternate_port',
      },
      attributes: { 'container.name': 'container_name', 'container.image.name': 'container_image_name' },
    },
  }),
);

export const TYPE_TEST = /\btype\s*==\s*["']([\w.]+)["']/;
const TOKEN = new RegExp(
  String.raw`${TYPE_TEST.source}|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\$\{[^}]*\}|[A-Za-z_][\w.]*`,
  'g',
);
const WORDS = /^(and|or|not|in|matches|contains|startsWith|endsWith|true|false|nil)$/;

/** Throws if it has a term or an operator that discovery rules do not support. */
export function translate(expression: string, { test, terms }: EndpointType): string {
  const translated = expression.trim().replace(TOKEN, (token, type?: string) => {
    if (type !== undefined) {
      if (ENDPOINT_TYPES.get(type)?.test !== test) throw new Error('it names a second type');
      return test;
    }
    if (/^["'$]/.test(token) || WORDS.test(token)) return token;
    const [, term = token, key] = /^((?:pod\.)?(?:labels|annotations))\.(\w+)$/.exec(token) ?? [];
    if (!Object.hasOwn(terms, term)) throw new Error(`${term} has no counterpart`);
    return `${terms[term]}${key ? `["${key}"]` : ''}`;
  });
  compileExpression(translated.replace(/\$\{[^}]*\}/g, '0'));
  return translated;
}

/** Turns text that has expressions in backticks into one expression. */
export function translateText(text: string, type: EndpointType): string {
  const parts = text
    .split('`')
    .map((part, index) => (index % 2 ? translate(part, type) : part && JSON.stringify(part)));
  const given = parts.filter(Boolean);
  return given.length === 1
    ? String(given[0])
    : given.map((part) => (/^(\w+|"[^"]*")$/.test(part) ? part : `(${part})`)).join(' + ');
}
