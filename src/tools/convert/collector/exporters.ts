import { addressOptions } from '../address.ts';
import { type Section, type Options } from '../section.ts';
import { connectionOf, typeOf } from './connection.ts';

// Converts the Collector's exporters.

const NEEDLESS = 'serves traces, events or metadata, which the agent does not send.';
const ADVICE = new Map([
  ['sending_queue', 'has its counterpart in queue: see docs/delivery.md.'],
  ['retry_on_failure', 'is not needed. The agent retries until its queue is full.'],
  ['exclude_metrics', 'has its counterpart in metricsToExclude.'],
  ['include_metrics', 'has its counterpart in metricsToInclude.'],
  ...['api_url', 'sync_host_metadata', 'correlation', 'traces_endpoint', 'logs_endpoint'].map(
    (key) => [key, NEEDLESS] as const,
  ),
]);

function compressionOf(exporter: Section): string | undefined {
  const compression = exporter.get('compression');
  const known = /^(gzip|none)$/.test(compression.text ?? 'gzip');
  return known ? compression.text : compression.dropWithNote('is not a supported compression, so gzip is used.');
}

function noteResource(exporter: Section): void {
  exporter.note(
    'now sends the resource attributes service.name and service.instance.id, and the scope expvar-monitor. Check any query that groups or filters by them.',
  );
}

function grpc(exporter: Section): Options {
  noteResource(exporter);
  const endpoint = exporter.get('endpoint');
  const address = (endpoint.text ?? endpoint.fail('is missing. Add it.')).replace(/^dns:\/*/, '');
  const scheme = exporter.get('tls').get('insecure').flag ? 'http' : 'https';
  if (/^\$\{[^}]*\}$/.test(address))
    endpoint.note(`is taken to be host:port. If it has a scheme, remove ${scheme}://.`);
  const url = /^https?:/.test(address) ? address : `${scheme}://${address.replace(/^:/, 'localhost:')}`;
  return {
    type: 'otlp',
    protocol: 'grpc',
    endpoint: url,
    compression: compressionOf(exporter),
    ...connectionOf(exporter),
  };
}

function http(exporter: Section): Options {
  const [base, own] = [exporter.get('endpoint'), exporter.get('metrics_endpoint').text];
  if (own) base.dropSilently();
  noteResource(exporter);
  return {
    type: 'otlp',
    protocol: exporter.get('encoding').text === 'json' ? 'http/json' : 'http/protobuf',
    endpoint: own ?? `${(base.text ?? base.fail('is missing. Add it.')).replace(/\/$/, '')}/v1/metrics`,
    compression: compressionOf(exporter),
    ...connectionOf(exporter),
  };
}

function signalfx(exporter: Section): Options {
  const kept = exporter.get('nonalphanumeric_dimension_chars');
  if (kept.text !== undefined && kept.text.replace(/[_.]/g, '') !== '-')
    kept.note('is now "_-." or "_-". Rename the dimensions that this changes with dimensionTransformations.');
  return {
    type: 'signalfx',
    accessToken: exporter.get('access_token').text,
    realm: exporter.get('realm').text,
    ingestUrl: exporter.get('ingest_url').text,
    keepDots: kept.text?.includes('.') ?? true,
    ...connectionOf(exporter),
  };
}

function prometheus(exporter: Section): Options {
  const endpoint = exporter.get('endpoint');
  const { host, port } = addressOptions(endpoint, (endpoint.text ?? '').replace(/^(?=:)/, '0.0.0.0'), false);
  endpoint.note('is where the Collector already listens. While both run on one machine, give the agent another port.');
  const scope = exporter.get('without_scope_info').flag
    ? ''
    : ', and no longer otel_scope_name, otel_scope_version and otel_scope_schema_url';
  exporter.note(`now gives each series the label instance${scope}. Scrape it with honor_labels: true.`);
  exporter.note('now also serves target_info, and metrics about the agent itself, whose names start with expvar_.');
  const labels = exporter.get('const_labels');
  if (labels.keys.length > 0)
    labels.dropWithNote(`has no counterpart. Put ${labels.keys.join(', ')} in globalDimensions.`);
  return { type: 'prometheus', host, port };
}

const CONVERTERS = new Map(
  Object.entries({ otlp: grpc, otlp_grpc: grpc, otlphttp: http, otlp_http: http, signalfx, prometheus }),
);

export function exporterFor(exporter: Section): Options | undefined {
  const options = CONVERTERS.get(typeOf(exporter.name))?.(exporter);
  if (!options)
    return exporter.dropWithNote(
      'is an exporter that the agent lacks. Send to the Collector over OTLP, and keep it there.',
    );
  exporter.adviseOnLeftovers((key) => ADVICE.get(key));
  return { type: options.type, name: exporter.name, ...options };
}
