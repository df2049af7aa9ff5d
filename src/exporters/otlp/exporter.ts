// The official exporter with two of its parts exchanged: a serializer that takes many resources, and a transport
// that leaves retrying to the queue, because the stock one gives up at its timeout and hides Retry-After.
import { OTLPMetricExporterBase } from '@opentelemetry/exporter-metrics-otlp-http';
import { createOtlpNetworkExportDelegate, getSharedConfigurationDefaults } from '@opentelemetry/otlp-exporter-base';
import { createOtlpHttpExporterMetrics } from '@opentelemetry/otlp-exporter-base/node-http';
import type { IExportMetricsServiceResponse } from '@opentelemetry/otlp-transformer';
import type { ResourceMetrics } from '@opentelemetry/sdk-metrics';
import type { Scrape } from '../../model.ts';
import { connectBackend } from '../backend.ts';
import type { PushExporter } from '../exporter.ts';
import type { Host } from '../kind.ts';
import { Deltas } from './deltas.ts';
import { jsonEncoding, protobufEncoding } from './encodings.ts';
import { resourceFrom } from './environment.ts';
import type { OtlpOptions } from './options.ts';

export async function createOtlpExporter(options: OtlpOptions, { system: { env }, kept }: Host): Promise<PushExporter> {
  const connect = options.protocol === 'grpc' ? (await import('./grpc.ts')).connectGrpc : connectBackend;
  const backend = connect(new URL(options.endpoint ?? ''), options, env);
  const isDelta = options.temporality === 'delta';
  // After a time of cumulatives, deltas begin from a new baseline.
  const deltas = (kept.deltas = isDelta ? (kept.deltas ?? new Deltas()) : undefined) as Deltas | undefined;
  const encoding = (options.protocol === 'http/json' ? jsonEncoding : protobufEncoding)(resourceFrom(env), isDelta);
  let response: IExportMetricsServiceResponse | undefined;

  const exporter = new OTLPMetricExporterBase(
    // The delegate only passes a batch on to the serializer, so it need not be one ResourceMetrics.
    createOtlpNetworkExportDelegate<unknown, IExportMetricsServiceResponse>(
      { ...getSharedConfigurationDefaults(), concurrencyLimit: Infinity },
      {
        serializeRequest: (scrapes) => encoding.serializeRequest(scrapes as Scrape[]),
        deserializeResponse: (body) => (response = encoding.deserializeResponse(body)),
      },
      createOtlpHttpExporterMetrics('otlp', { name: 'metric_data_point', countItems: () => 0 }, undefined, undefined),
      {
        send: async (body) => ({ status: 'success', data: await backend.send(encoding.contentType, body) }),
        shutdown: () => backend.close(),
      },
    ),
  );

  return {
    async send(given) {
      const { scrapes, commit } = deltas?.convert(given) ?? { scrapes: given };
      const answer = await new Promise<typeof response>((resolve, reject) => {
        // The delegate calls back straight after it has deserialized, so requests that overlap do not mix.
        exporter.export(scrapes as unknown as ResourceMetrics, ({ error }) => {
          if (error) reject(error);
          else resolve(response);
          response = undefined;
        });
      });
      commit?.();
      const { rejectedDataPoints, errorMessage } = answer?.partialSuccess ?? {};
      return { rejected: Number(rejectedDataPoints) || 0, reason: errorMessage && backend.quote(errorMessage) };
    },
    close: () => backend.close(),
  };
}
