// http/json uses the official exporter and serializer. They make one request for each resource, so a custom transport
// joins the requests of one call. That transport leaves retrying to the queue, because the standard transport gives up
// at its timeout.
import { OTLPMetricExporterBase } from '@opentelemetry/exporter-metrics-otlp-http';
import {
  createOtlpNetworkExportDelegate,
  getSharedConfigurationDefaults,
  type IExporterTransport,
} from '@opentelemetry/otlp-exporter-base';
import { createOtlpHttpExporterMetrics } from '@opentelemetry/otlp-exporter-base/node-http';
import { JsonMetricsSerializer, MetricsExporterMetricsHelper } from '@opentelemetry/otlp-transformer';
import type { ResourceMetrics } from '@opentelemetry/sdk-metrics';
import type { Dimensions, Scrape } from '../../model/index.ts';
import type { Backend } from '../backend.ts';
import type { PushExporter, SendResult } from '../exporter.ts';
import { NO_RECORDED_VALUE } from './metrics.ts';
import { resourceMetrics } from './sdk.ts';

/** The SDK's points have no flags, so the flag is added to what the serializer wrote. */
function withEndFlags(request: string): string {
  const flag = (key: string, value: unknown): unknown =>
    key === 'dataPoints' ? (value as object[]).map((point) => ({ ...point, flags: NO_RECORDED_VALUE })) : value;
  return JSON.stringify(JSON.parse(request, flag));
}

/** Each request is `{"resourceMetrics":[…]}`, and comes from the scrape at the same index. */
function joined(requests: readonly Uint8Array[], scrapes: readonly Scrape[]): string {
  const resources = requests.map((request, index) => {
    const given = new TextDecoder().decode(request);
    const text = scrapes[index]?.isEnd ? withEndFlags(given) : given;
    return text.slice(text.indexOf('[') + 1, text.lastIndexOf(']'));
  });
  return `{"resourceMetrics":[${resources.join()}]}`;
}

/** Passes the resources through the exporter, and calls `send` once with all its requests. Resolves to the answer. */
async function sendTogether(
  resources: readonly ResourceMetrics[],
  send: (requests: readonly Uint8Array[]) => Promise<Buffer>,
): Promise<Buffer> {
  const requests: Uint8Array[] = [];
  // The exporter hands a request to its transport before `export` returns, so all of them are there by the next tick.
  const answer = Promise.resolve().then(() => send(requests));
  const transport: IExporterTransport = {
    send(request) {
      requests.push(request);
      return answer.then(() => ({ status: 'success' }));
    },
    shutdown() {},
  };
  const exporter = new OTLPMetricExporterBase(
    createOtlpNetworkExportDelegate(
      { ...getSharedConfigurationDefaults(), concurrencyLimit: Infinity },
      JsonMetricsSerializer,
      createOtlpHttpExporterMetrics('otlp_http_metric_exporter', MetricsExporterMetricsHelper, undefined, undefined),
      transport,
    ),
  );
  const exportOne = (resource: ResourceMetrics): Promise<void> =>
    new Promise((resolve, reject) => exporter.export(resource, ({ error }) => (error ? reject(error) : resolve())));
  const [body] = await Promise.all([answer, ...resources.map(exportOne)]);
  return body;
}

function partialSuccessIn(answer: Buffer): SendResult {
  try {
    const { rejectedDataPoints, errorMessage } = JsonMetricsSerializer.deserializeResponse(answer).partialSuccess ?? {};
    return { rejected: Number(rejectedDataPoints) || 0, reason: errorMessage?.toString() };
  } catch {
    // The request was accepted, even if the body of the answer cannot be parsed.
    return {};
  }
}

export function jsonSender(backend: Backend, overrides: Dimensions, isDelta: boolean): PushExporter['send'] {
  return async (scrapes) => {
    const resources = scrapes.map((scrape) => resourceMetrics(scrape, overrides, isDelta));
    const answer = sendTogether(resources, (requests) => backend.send('application/json', joined(requests, scrapes)));
    return partialSuccessIn(await answer);
  };
}
