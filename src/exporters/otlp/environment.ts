// Reads the standard OTEL_* environment variables.
import { ConfigError } from '../../options/problems.ts';
import type { Environment } from '../../runtime/system.ts';
import type { ConfigContext } from '../kind.ts';
import { parsePairs } from '../resource.ts';
import { otlpOptions, type OtlpOptions } from './options.ts';

// The longest that timeoutSeconds can be.
const NO_TIMEOUT_SECONDS = 86_400;

/** The variable is in milliseconds, and 0 means no timeout. Returns NaN for anything but a plain number. */
function parseTimeout(millis: string): number {
  return /^\d+(\.\d+)?$/.test(millis) ? Math.min(Number(millis) / 1000 || Infinity, NO_TIMEOUT_SECONDS) : NaN;
}

const lowerCase = (text: string): string => text.toLowerCase();

/** The protocol comes first, since it decides how the endpoint is read. */
const VARIABLES: [option: keyof OtlpOptions, suffix: string, read?: (text: string) => unknown][] = [
  ['protocol', 'PROTOCOL', lowerCase],
  ['endpoint', 'ENDPOINT'],
  ['compression', 'COMPRESSION', lowerCase],
  // Under lowmemory, observable counters stay cumulative, and all of the agent's counters are observable.
  ['temporality', 'TEMPORALITY_PREFERENCE', (text) => lowerCase(text).replace('lowmemory', 'cumulative')],
  ['timeoutSeconds', 'TIMEOUT', parseTimeout],
  ['headers', 'HEADERS', parsePairs],
  ['caCertPath', 'CERTIFICATE'],
  ['clientCertPath', 'CLIENT_CERTIFICATE'],
  ['clientKeyPath', 'CLIENT_KEY'],
];

function withMetricsPath(endpoint: string): string {
  const url = new URL(endpoint);
  url.pathname = url.pathname.replace(/\/?$/, '/v1/metrics');
  return url.href;
}

/** Returns the names of the variables that are set. The metrics-specific variable comes first. */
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

/**
 * A value in the environment may be meant for another exporter. Returns why this exporter must not use the value, or
 * undefined if it may.
 */
function whyWithheld(
  option: keyof OtlpOptions,
  value: unknown,
  options: OtlpOptions,
  { env, isOnlyOne }: ConfigContext,
  envEndpoint: unknown,
): string | undefined {
  const { endpoint, headers = {}, bearerToken, bearerTokenFile, username } = options;
  const hasKey = Object.keys(headers).some((name) => /auth|key|token|secret|licen[sc]e|cookie|-team$/i.test(name));
  const hasCredentials =
    hasKey || bearerToken || bearerTokenFile || username || (endpoint && new URL(endpoint).username);
  const isHttp = endpoint && (new URL(endpoint).port === '4318' || new URL(endpoint).pathname !== '/');
  if (option === 'protocol' && value === 'grpc' && isHttp) return 'its endpoint is an HTTP endpoint';
  if (option === 'headers' && hasCredentials) return 'it has credentials of its own';
  const isIgnored = endpoint === undefined && envEndpoint === undefined && valueFor('ENDPOINT', env) !== '';
  if (isIgnored && /^(headers|client)/.test(option)) return "the environment's endpoint is ignored";
  const isRecipient =
    isOnlyOne ||
    endpoint === undefined ||
    originOf(endpoint) === originOf(grpcEndpoint(valueFor('ENDPOINT', env), env).endpoint);
  if (!isRecipient && /^(headers|client)/.test(option))
    return "there are several OTLP exporters, and its endpoint differs from the environment's";
}

/** Fills in unset options from the environment, and completes the endpoint's URL. */
export function withEnvironment(options: OtlpOptions, context: ConfigContext): OtlpOptions {
  const { env, warn } = context;
  const fromEnv: Record<string, unknown> = {};
  const names: Record<PropertyKey, string> = {};
  for (const [option, suffix, read = String] of VARIABLES) {
    for (const name of variablesFor(suffix, env)) {
      if (names[option] || (options[option] !== undefined && option !== 'headers')) break;
      const text = env[name]?.trim() ?? '';
      const isGrpcEndpoint = option === 'endpoint' && (options.protocol ?? fromEnv.protocol) === 'grpc';
      const values: Record<string, unknown> = isGrpcEndpoint ? grpcEndpoint(text, env) : { [option]: read(text) };
      const { error } = otlpOptions.shape[option].safeParse(values[option]);
      const problem =
        error && option === 'timeoutSeconds'
          ? `"${text}" is not a timeout. Use a whole number of milliseconds.`
          : error?.issues[0]?.message;
      const withheld = whyWithheld(option, values[option], options, context, fromEnv.endpoint);
      if (withheld) {
        warn(`does not use ${name}, because ${withheld}. If the exporter needs this setting, put it in the config`);
        break;
      }
      // An invalid certificate path is not ignored, because that would only hide why connections fail.
      if (problem && !option.endsWith('Path')) {
        warn(`ignores ${name}: ${problem}`);
        continue;
      }
      names[option] = name;
      Object.assign(fromEnv, values);
    }
  }
  const headers = { ...(fromEnv.headers as object), ...options.headers };
  const { data, error } = otlpOptions.safeParse({ ...options, ...fromEnv, headers });
  if (error) {
    const nameOf = (option: PropertyKey = ''): string => names[option] ?? String(option);
    throw new ConfigError(error.issues.map(({ path, message }) => ({ message: `${nameOf(path[0])}: ${message}` })));
  }

  if (data.protocol === 'grpc') return { ...data, endpoint: data.endpoint ?? 'http://localhost:4317' };
  const { endpoint = 'http://localhost:4318' } = data;
  const isBase = names.endpoint ? !names.endpoint.includes('METRICS') : new URL(endpoint).pathname === '/';
  return { ...data, endpoint: isBase ? withMetricsPath(endpoint) : endpoint };
}
