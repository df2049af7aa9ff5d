import * as z from 'zod';
import { connectionCheck } from '../../http/options.ts';
import { choice, httpUrl, section } from '../../options/kinds.ts';
import { httpExporterOptions } from '../options.ts';

export const otlpOptions = section({
  type: z.literal('otlp'),
  endpoint: httpUrl.optional().describe('Over HTTP, /v1/metrics is added when the URL has no path.'),
  protocol: choice('a supported protocol', ['http/protobuf', 'http/json', 'grpc'])
    .optional()
    .describe('By default http/protobuf.'),
  temporality: choice('a temporality', ['cumulative', 'delta'])
    .optional()
    .describe('The temporality of sums and histograms. By default cumulative.'),
  naming: choice('a way to name', ['prometheus']).optional().describe('Sends the names, labels and units of /metrics.'),
  ...httpExporterOptions,
}).check(connectionCheck);

export type OtlpOptions = z.output<typeof otlpOptions>;
