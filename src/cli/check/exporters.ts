// What `check` says about the exporters.
import { type ExporterOptions, kindOf } from '../../exporters/list.ts';
import type { PushExporter } from '../../exporters/exporter.ts';
import { nameOf } from '../../exporters/options.ts';
import { receiverAt } from '../../exporters/prometheus-naming/receiver.ts';
import type { Log } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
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
