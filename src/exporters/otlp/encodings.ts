// The official serializers take one resource. These put many in one request.
import {
  type IExportMetricsServiceResponse,
  type ISerializer,
  JsonMetricsSerializer,
  ProtobufMetricsSerializer,
} from '@opentelemetry/otlp-transformer';
import type { Dimensions, Scrape } from '../../model.ts';
import { resourceMetrics } from './metrics.ts';

export interface Encoding extends ISerializer<readonly Scrape[], IExportMetricsServiceResponse> {
  readonly contentType: string;
}

export function protobufEncoding(resource: Dimensions): Encoding {
  const encode = (scrape: Scrape): Uint8Array =>
    ProtobufMetricsSerializer.serializeRequest(resourceMetrics(scrape, resource)) ?? new Uint8Array();
  return {
    contentType: 'application/x-protobuf',
    // Protobuf messages laid end to end are one message with their lists joined.
    serializeRequest: (scrapes) => Buffer.concat(scrapes.map(encode)),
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
