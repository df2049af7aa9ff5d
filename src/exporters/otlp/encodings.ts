// The official serializers take one resource. These put many in one request.
import {
  type IExportMetricsServiceResponse,
  type ISerializer,
  JsonMetricsSerializer,
  ProtobufMetricsSerializer,
} from '@opentelemetry/otlp-transformer';
import type { Dimensions, Scrape } from '../../model.ts';
import { resourceMetrics } from './metrics.ts';
import { requestWriter } from './protobuf.ts';

export interface Encoding extends ISerializer<readonly Scrape[], IExportMetricsServiceResponse> {
  readonly contentType: string;
}

export function protobufEncoding(resource: Dimensions, isDelta = false): Encoding {
  return {
    contentType: 'application/x-protobuf',
    serializeRequest: requestWriter(resource, isDelta),
    deserializeResponse: (body) => ProtobufMetricsSerializer.deserializeResponse(body),
  };
}

export function jsonEncoding(resource: Dimensions, isDelta = false): Encoding {
  function encode(scrape: Scrape): string {
    const request = new TextDecoder().decode(
      JsonMetricsSerializer.serializeRequest(resourceMetrics(scrape, resource, isDelta)),
    );
    return request.slice(request.indexOf('[') + 1, request.lastIndexOf(']'));
  }
  return {
    contentType: 'application/json',
    serializeRequest: (scrapes) => Buffer.from(`{"resourceMetrics":[${scrapes.map(encode).join(',')}]}`),
    deserializeResponse: (body) => JsonMetricsSerializer.deserializeResponse(body),
  };
}
