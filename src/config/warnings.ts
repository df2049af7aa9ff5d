// Finds what is valid in a config, but is probably a mistake.

import { adviceOn } from '../../monitors/expvar/index.ts';
import { resourceFrom } from '../exporters/resource.ts';
import { type Problem, shownKey } from '../options/problems.ts';
import { problemAt } from '../options/validate.ts';
import { child, itemsOf, type YamlNode, textOf } from '../options/yaml.ts';
import type { Environment } from '../runtime/system.ts';
import { closeMatch } from '../text/nearest.ts';
import type { Config } from './schema.ts';
import { normalisedType } from './skip.ts';

const CURLY = /^[\u2018-\u201f]|^[^\u2018\u201c\u201e]*[\u2019\u201d]$/;

/** Word processors and web pages turn quotes into these, which YAML takes for part of the value. */
export function curlyQuotes(node: YamlNode, option = ''): Problem[] {
  const message = 'has curly quotes, which are part of the value. Replace them with plain ones.';
  if (node.kind === 'scalar')
    return CURLY.test(node.text ?? '') ? [{ place: node.place, message: `${option}: ${message}` }] : [];
  if (node.kind === 'list') return node.items.flatMap((item) => curlyQuotes(item, option));
  if (node.kind !== 'map') return [];
  return [...node.entries].flatMap(([key, { keyPlace, node, isKeyHidden }]) => [
    ...(CURLY.test(key) ? [{ place: keyPlace, message: `this key ${message.replace('the value', 'it')}` }] : []),
    ...curlyQuotes(node, shownKey(key, isKeyHidden)),
  ]);
}

/** Monitors of unknown types are skipped so that Smart Agent files load. Without a warning, a typo would go unnoticed. */
export function misspeltTypes(root: YamlNode): Problem[] {
  return itemsOf(child(root, 'monitors')).flatMap((monitor) => {
    const node = child(monitor, 'type');
    const type = textOf(node) ?? '';
    if (!node || normalisedType(type) === 'expvar' || !closeMatch(type, ['expvar'])) return [];
    return {
      place: node.place,
      message: `type: "${type}" is unknown, so this monitor is skipped. Did you mean "expvar"?`,
    };
  });
}

export function ruleAdvice(root: YamlNode, { monitors }: Config): Problem[] {
  return monitors.flatMap(({ metrics }, monitor) =>
    metrics.flatMap((rule, index) =>
      adviceOn(rule).map(({ path, message }) =>
        problemAt(root, { path: ['monitors', monitor, 'metrics', index, ...path], message }),
      ),
    ),
  );
}

/** The environment's name is often meant for the agent itself, as when an operator injects it into every pod. */
export function serviceNameOverrides(root: YamlNode, config: Config, env: Environment): Problem[] {
  const name = resourceFrom(env)['service.name'];
  const { monitors, exporters = [], signalFxAccessToken } = config;
  const hasResources =
    exporters.length > 0
      ? exporters.some(({ type }) => type === 'otlp' || type === 'prometheus')
      : signalFxAccessToken === undefined;
  if (name === undefined || !hasResources) return [];
  const variable = env.OTEL_SERVICE_NAME?.trim() ? 'OTEL_SERVICE_NAME' : 'service.name in OTEL_RESOURCE_ATTRIBUTES';
  const outcome = `${variable} gives every target the name "${name}". Unset it to keep the targets' own names.`;
  const index = monitors.findIndex(({ serviceName = name }) => serviceName !== name);
  if (index >= 0)
    return [
      problemAt(root, { path: ['monitors', index, 'serviceName'], message: `has no effect, because ${outcome}` }),
    ];
  const hasSeveralTargets = monitors.length > 1 || monitors.some(({ discoveryRule }) => discoveryRule !== undefined);
  const areNamed = monitors.every(({ serviceName }) => serviceName === name);
  return hasSeveralTargets && !areNamed ? [problemAt(root, { path: ['monitors'], message: outcome })] : [];
}
