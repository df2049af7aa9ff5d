// The standard OTEL_* variables.
import { unescape } from 'node:querystring';
import { ConfigError } from '../../options/problems.ts';
import type { Environment } from '../../system.ts';
import { otlpOptions, type OtlpOptions } from './options.ts';

/** `a=1,b=2`, with percent-encoded values. */
function pairs(text = ''): Record<string, string> {
  const entries = text.split(',').flatMap((pair) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(pair.trim()) ?? [];
    return name ? [[name.trim(), unescape(value.trim())] as const] : [];
  });
  return Object.fromEntries(entries);
}

export function resourceFrom(env: Environment): Record<string, string> {
  const name = env.OTEL_SERVICE_NAME?.trim();
  return { ...pairs(env.OTEL_RESOURCE_ATTRIBUTES), ...(name && { 'service.name': name }) };
}

const VARIABLES: [option: keyof OtlpOptions, suffix: string, read?: (text: string) => unknown][] = [
  ['endpoint', 'ENDPOINT'],
  ['protocol', 'PROTOCOL', (text) => text.toLowerCase()],
  ['compression', 'COMPRESSION', (text) => text.toLowerCase()],
  ['timeoutSeconds', 'TIMEOUT', (millis) => Number(millis) / 1000 || millis],
  ['headers', 'HEADERS', pairs],
  ['caCertPath', 'CERTIFICATE'],
  ['clientCertPath', 'CLIENT_CERTIFICATE'],
  ['clientKeyPath', 'CLIENT_KEY'],
];

function withMetricsPath(endpoint: string): string {
  const url = new URL(endpoint);
  url.pathname = url.pathname.replace(/\/?$/, '/v1/metrics');
  return url.href;
}

/** Fills in what the file leaves open, and completes the endpoint. */
export function withEnvironment(options: OtlpOptions, env: Environment): OtlpOptions {
  const taken: Record<string, unknown> = {};
  const names: Record<PropertyKey, string> = {};
  for (const [option, suffix, read = String] of VARIABLES) {
    const name = [`METRICS_${suffix}`, suffix].map((end) => `OTEL_EXPORTER_OTLP_${end}`).find((n) => env[n]?.trim());
    if (!name || (options[option] !== undefined && option !== 'headers')) continue;
    names[option] = name;
    taken[option] = read(env[name]?.trim() ?? '');
  }

  const headers = { ...(taken.headers as object), ...options.headers };
  const { data, error } = otlpOptions.safeParse({ ...options, ...taken, headers });
  if (error) {
    const nameOf = (option: PropertyKey = ''): string => names[option] ?? String(option);
    throw new ConfigError(error.issues.map(({ path, message }) => ({ message: `${nameOf(path[0])}: ${message}` })));
  }

  const { endpoint = 'http://localhost:4318' } = data;
  const isBase = names.endpoint ? !names.endpoint.includes('METRICS') : new URL(endpoint).pathname === '/';
  return { ...data, endpoint: isBase ? withMetricsPath(endpoint) : endpoint };
}
