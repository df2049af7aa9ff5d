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
import type { Dimensions } from '../../model.ts';
import type { Backend } from '../backend.ts';
import type { PushExporter, SendResult } from '../exporter.ts';
import { resourceMetrics } from './sdk.ts';

/** Each request is `{"resourceMetrics":[…]}`. */
function joined(requests: readonly Uint8Array[]): string {
  const texts = requests.map((request) => new TextDecoder().decode(request));
  const resources = texts.map((text) => text.slice(text.indexOf('[') + 1, text.lastIndexOf(']')));
  return `{"resourceMetrics":[${resources.join()}]}`;
}

/** Sends the resources as one request, and resolves to the body of the answer. */
async function sendTogether(resources: readonly ResourceMetrics[], backend: Backend): Promise<Buffer> {
  const requests: Uint8Array[] = [];
  // The exporter hands a request to its transport before `export` returns, so all of them are there by the next tick.
  const answer = Promise.resolve().then(() => backend.send('application/json', joined(requests)));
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
    return partialSuccessIn(await sendTogether(resources, backend));
  };
}
