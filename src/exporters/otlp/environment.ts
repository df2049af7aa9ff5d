// The standard OTEL_* variables.
import { unescape } from 'node:querystring';
import { ConfigError } from '../../options/problems.ts';
import type { Environment } from '../../system.ts';
import type { Surroundings } from '../kind.ts';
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

// The longest that timeoutSeconds can be.
const NO_TIMEOUT_SECONDS = 86_400;

const lowerCase = (text: string): string => text.toLowerCase();

/** The protocol comes first, since it decides how the endpoint is read. */
const VARIABLES: [option: keyof OtlpOptions, suffix: string, read?: (text: string) => unknown][] = [
  ['protocol', 'PROTOCOL', lowerCase],
  ['endpoint', 'ENDPOINT'],
  ['compression', 'COMPRESSION', lowerCase],
  // With lowmemory, counters that are observed, as these are, stay cumulative.
  ['temporality', 'TEMPORALITY_PREFERENCE', (text) => lowerCase(text).replace('lowmemory', 'cumulative')],
  [
    'timeoutSeconds',
    'TIMEOUT',
    (millis) =>
      /^\d+(\.\d+)?$/.test(millis) ? Math.min(Number(millis) / 1000 || Infinity, NO_TIMEOUT_SECONDS) : millis,
  ],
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

/** The variables that are set, with the one for metrics first. */
function variablesFor(suffix: string, env: Environment): string[] {
  return [`METRICS_${suffix}`, suffix].map((end) => `OTEL_EXPORTER_OTLP_${end}`).filter((name) => env[name]?.trim());
}

const valueFor = (suffix: string, env: Environment): string => env[variablesFor(suffix, env)[0] ?? '']?.trim() ?? '';

/** Reads gRPC's own forms of an endpoint too: `host:4317`, `dns:///host:4317` and `unix:/path`. */
function grpcEndpoint(text: string, env: Environment): { endpoint: string; socketPath?: string } {
  const socketPath = /^unix:(?:\/\/(?=\/))?(.+)/.exec(text)?.[1];
  if (socketPath) return { endpoint: 'http://localhost', socketPath };
  const address = text.replace(/^dns:(\/\/[^/]*\/|(?!\d+$))/, '');
  const scheme = /^true$/i.test(valueFor('INSECURE', env)) ? 'http' : 'https';
  return { endpoint: address.includes('://') ? address : `${scheme}://${address}` };
}

const originOf = (url = ''): string | undefined => (URL.canParse(url) ? new URL(url).origin : undefined);

/** Why an exporter must not get a value of the environment, which may have been meant for another. */
function whyWithheld(
  option: keyof OtlpOptions,
  value: unknown,
  options: OtlpOptions,
  { env, isOnlyOne }: Surroundings,
  envEndpoint: unknown,
): string | undefined {
  const { endpoint, headers = {}, bearerToken, bearerTokenFile, username } = options;
  const hasKey = Object.keys(headers).some((name) => /auth|key|token|secret|licen[sc]e|cookie|-team$/i.test(name));
  const hasOwn = hasKey || bearerToken || bearerTokenFile || username || (endpoint && new URL(endpoint).username);
  const isHttp = endpoint && (new URL(endpoint).port === '4318' || new URL(endpoint).pathname !== '/');
  if (option === 'protocol' && value === 'grpc' && isHttp) return 'its endpoint is one for HTTP';
  if (option === 'headers' && hasOwn) return 'it has credentials of its own';
  const isIgnored = endpoint === undefined && envEndpoint === undefined && valueFor('ENDPOINT', env) !== '';
  if (isIgnored && /^(headers|client)/.test(option)) return "the environment's endpoint is ignored";
  const isRecipient =
    isOnlyOne ||
    endpoint === undefined ||
    originOf(endpoint) === originOf(grpcEndpoint(valueFor('ENDPOINT', env), env).endpoint);
  if (!isRecipient && /^(headers|client)/.test(option))
    return "it is one of several, and its endpoint is not the environment's";
}

/** Fills in what the file leaves open, and completes the endpoint. */
export function withEnvironment(options: OtlpOptions, surroundings: Surroundings): OtlpOptions {
  const { env, warn } = surroundings;
  const taken: Record<string, unknown> = {};
  const names: Record<PropertyKey, string> = {};
  for (const [option, suffix, read = String] of VARIABLES) {
    for (const name of variablesFor(suffix, env)) {
      if (names[option] || (options[option] !== undefined && option !== 'headers')) break;
      const text = env[name]?.trim() ?? '';
      const isGrpcEndpoint = option === 'endpoint' && (options.protocol ?? taken.protocol) === 'grpc';
      const values: Record<string, unknown> = isGrpcEndpoint ? grpcEndpoint(text, env) : { [option]: read(text) };
      const problem = otlpOptions.shape[option].safeParse(values[option]).error?.issues[0]?.message;
      const withheld = whyWithheld(option, values[option], options, surroundings, taken.endpoint);
      if (withheld) {
        warn(`does not get ${name}, since ${withheld}. If it needs that, give it in the file`);
        break;
      }
      // To go on without a certificate would only hide why connections fail.
      if (problem && !option.endsWith('Path')) {
        warn(`ignores ${name}: ${problem}`);
        continue;
      }
      names[option] = name;
      Object.assign(taken, values);
    }
  }
  const headers = { ...(taken.headers as object), ...options.headers };
  const { data, error } = otlpOptions.safeParse({ ...options, ...taken, headers });
  if (error) {
    const nameOf = (option: PropertyKey = ''): string => names[option] ?? String(option);
    throw new ConfigError(error.issues.map(({ path, message }) => ({ message: `${nameOf(path[0])}: ${message}` })));
  }

  if (data.protocol === 'grpc') return { ...data, endpoint: data.endpoint ?? 'http://localhost:4317' };
  const { endpoint = 'http://localhost:4318' } = data;
  const isBase = names.endpoint ? !names.endpoint.includes('METRICS') : new URL(endpoint).pathname === '/';
  return { ...data, endpoint: isBase ? withMetricsPath(endpoint) : endpoint };
}
