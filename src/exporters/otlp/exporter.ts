import type { Dimensions } from '../../model/index.ts';
import { type Backend, connectBackend } from '../backend.ts';
import type { PushExporter } from '../exporter.ts';
import type { ExporterContext } from '../kind.ts';
import { namingFor } from '../prometheus-naming/push.ts';
import { resourceFrom, resourceOf } from '../resource.ts';
import { timelineIn } from '../timeline.ts';
import { Deltas } from './deltas.ts';
import type { OtlpOptions } from './options.ts';
import { partialSuccessIn, requestWriter } from './protobuf.ts';

function protobufSender(backend: Backend, resource: Dimensions, isDelta: boolean): PushExporter['send'] {
  const write = requestWriter(resource, isDelta);
  return async (scrapes) => partialSuccessIn(await backend.send('application/x-protobuf', write(scrapes)));
}

export async function createOtlpExporter(options: OtlpOptions, context: ExporterContext): Promise<PushExporter> {
  const connect = options.protocol === 'grpc' ? (await import('./grpc.ts')).connectGrpc : connectBackend;
  return exporterTo(connect(new URL(options.endpoint ?? ''), options, context.system.env), options, context);
}

export async function exporterTo(
  backend: Backend,
  options: OtlpOptions,
  context: ExporterContext,
): Promise<PushExporter> {
  const { kept } = context;
  const sender = options.protocol === 'http/json' ? (await import('./json.ts')).jsonSender : protobufSender;
  const isDelta = options.temporality === 'delta';
  const overrides = resourceFrom(context.system.env);
  const send = sender(backend, overrides, isDelta);
  const named = namingFor(options, context, (source) => resourceOf(source, overrides));
  // The delta state is discarded while the temporality is cumulative, so a switch back to delta starts from a new
  // baseline.
  const deltas = isDelta ? (kept.deltas instanceof Deltas ? kept.deltas : new Deltas()) : undefined;
  kept.deltas = deltas;
  const isPrometheus = options.naming === 'prometheus';

  return {
    timeline: timelineIn(kept, { zeros: isPrometheus && !isDelta, ends: isPrometheus }),
    async send(given) {
      const { scrapes, commit } = deltas?.convert(given) ?? { scrapes: given };
      const { rejected, reason } = await send(named(scrapes));
      commit?.();
      return { rejected, reason: reason && backend.sanitize(reason) };
    },
    probe: () => send([]),
    close: () => backend.close(),
  };
}
