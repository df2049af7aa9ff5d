// What `check` says about the exporters.
import { type ExporterOptions, kindOf } from '../../exporters/list.ts';
import type { PushExporter } from '../../exporters/exporter.ts';
import { nameOf } from '../../exporters/options.ts';
import { receiverAt } from '../../exporters/prometheus-naming/receiver.ts';
import type { Log } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
import type { Environment } from '../../runtime/system.ts';
import { causeOf } from '../../text/errors.ts';

/** Advice for an exporter whose endpoint looks like that of Prometheus, Mimir or VictoriaMetrics. */
export function receiverAdvice(options: ExporterOptions): string[] {
  const receiver = options.type === 'otlp' && receiverAt(options.endpoint);
  if (!receiver) return [];
  const naming =
    'Add naming: prometheus. Without it, series can be renamed or merged there, and the dashboards and alerts may not find them';
  const deltas =
    'By default it refuses deltas, or stores them in a form that rate() misreads. Remove temporality: delta';
  return [!options.naming && naming, options.temporality === 'delta' && deltas].flatMap((advice) =>
    advice ? `the exporter ${nameOf(options)} seems to send to ${receiver}. ${advice}` : [],
  );
}

/** Says so if an exporter's address is the default. `given` is its entry in the config, before defaults are filled in. */
export function defaultAddressAdvice(
  options: ExporterOptions,
  given: ExporterOptions | undefined,
  env: Environment,
): string[] {
  const advice = (address: string, fix: string): string[] => [
    `the exporter ${nameOf(options)} sends to ${address}, which is the default. To send elsewhere, set ${fix}`,
  ];
  if ('socketPath' in options && options.socketPath) return [];
  if (options.type === 'signalfx' && !options.realm && !options.ingestUrl)
    return advice('the realm us0', 'realm or ingestUrl');
  if (options.type === 'elasticsearch' && options.endpoint === 'http://localhost:9200')
    return advice('localhost:9200', 'endpoint');
  if (options.type !== 'otlp' || (given?.type === 'otlp' && given.endpoint)) return [];
  const address = options.protocol === 'grpc' ? 'localhost:4317' : 'localhost:4318';
  // A variable that the exporter ignores, because it is not a URL, leaves the default in place.
  const isChosen = [env.OTEL_EXPORTER_OTLP_METRICS_ENDPOINT, env.OTEL_EXPORTER_OTLP_ENDPOINT].some((value) =>
    value?.includes(options.protocol === 'grpc' ? address : `http://${address}`),
  );
  const isDefault = !isChosen && options.endpoint?.replace(/\/v1\/metrics$/, '') === `http://${address}`;
  return isDefault ? advice(address, 'endpoint under exporters, or OTEL_EXPORTER_OTLP_ENDPOINT') : [];
}

/** Tries a push exporter with a request that holds no data. Returns one line of text, or no lines for an exporter that cannot be tried. */
export async function probeExporter(options: ExporterOptions, log: Log): Promise<string[]> {
  if (!('queue' in options)) return [];
  let exporter: PushExporter | undefined;
  try {
    exporter = (await kindOf(options.type).open(options, {
      system,
      log,
      latest: () => [],
      isAlone: false,
      kept: {},
    })) as PushExporter;
    if (!exporter.probe) return [];
    await exporter.probe();
    return [`the exporter ${nameOf(options)} reaches its back end, which accepts an empty request`];
  } catch (error) {
    return [`! the exporter ${nameOf(options)} failed with an empty request: ${causeOf(error)}`];
  } finally {
    exporter?.close();
  }
}
