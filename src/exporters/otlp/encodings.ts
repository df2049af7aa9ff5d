// The official serializers take one resource. These put many in one request.
import {
  type IExportMetricsServiceResponse,
  type ISerializer,
  JsonMetricsSerializer,
  ProtobufMetricsSerializer,
} from '@opentelemetry/otlp-transformer';
import type { Dimensions, Scrape, Source } from '../../model.ts';
import { resourceMetrics } from './metrics.ts';
import { fill, fits, type Template, templateOf } from './template.ts';

export interface Encoding extends ISerializer<readonly Scrape[], IExportMetricsServiceResponse> {
  readonly contentType: string;
}

export function protobufEncoding(resource: Dimensions): Encoding {
  const templates = new WeakMap<Source, Template | undefined>();

  function partFor(scrape: Scrape): { scrape: Scrape; bytes: Uint8Array; template?: Template } {
    const template = templates.get(scrape.source);
    if (template && fits(template, scrape)) return { scrape, bytes: template.bytes, template };
    const bytes = ProtobufMetricsSerializer.serializeRequest(resourceMetrics(scrape, resource)) ?? new Uint8Array();
    templates.set(scrape.source, templateOf(scrape, bytes));
    return { scrape, bytes };
  }

  /** Protobuf messages laid end to end are one message with their lists joined. */
  function serializeRequest(scrapes: readonly Scrape[]): Uint8Array {
    const parts = scrapes.map(partFor);
    const request = Buffer.concat(parts.map(({ bytes }) => bytes));
    const view = new DataView(request.buffer, request.byteOffset, request.length);
    let base = 0;
    for (const { scrape, bytes, template } of parts) {
      if (template) fill(view, base, template, scrape);
      base += bytes.length;
    }
    return request;
  }

  return {
    contentType: 'application/x-protobuf',
    serializeRequest,
    deserializeResponse: (body) => ProtobufMetricsSerializer.deserializeResponse(body),
  };
}

export function jsonEncoding(resource: Dimensions): Encoding {
  function encode(scrape: Scrape): string {
    const request = new TextDecoder().decode(JsonMetricsSerializer.serializeRequest(resourceMetrics(scrape, resource)));
    return request.slice(request.indexOf('[') + 1, request.lastIndexOf(']'));
  }
  return {
    contentType: 'application/json',
    serializeRequest: (scrapes) => Buffer.from(`{"resourceMetrics":[${scrapes.map(encode).join(',')}]}`),
    deserializeResponse: (body) => JsonMetricsSerializer.deserializeResponse(body),
  };
}
