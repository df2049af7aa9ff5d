// Describes a target by OpenTelemetry's resource attributes.
import { unescape } from 'node:querystring';
import type { Dimensions, Source } from '../model/index.ts';
import type { Environment } from '../runtime/system.ts';

/** Parses `a=1,b=2`, where the values are percent-encoded. */
export function parsePairs(text = ''): Record<string, string> {
  const entries = text.split(',').flatMap((pair) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(pair.trim()) ?? [];
    return name ? [[name.trim(), unescape(value.trim())] as const] : [];
  });
  return Object.fromEntries(entries);
}

export function resourceFrom(env: Environment): Dimensions {
  const name = env.OTEL_SERVICE_NAME?.trim();
  return { ...parsePairs(env.OTEL_RESOURCE_ATTRIBUTES), ...(name && { 'service.name': name }) };
}

/**
 * `overrides` replace the service name and the host name. They do not replace the instance or the attributes, which
 * distinguish targets.
 */
export function resourceOf({ service, host, attributes, instance }: Source, overrides: Dimensions): Dimensions {
  return {
    'service.name': service ?? 'unknown_service',
    ...(host !== undefined && { 'host.name': host }),
    ...overrides,
    ...attributes,
    'service.instance.id': instance,
  };
}
