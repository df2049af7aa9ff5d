import * as z from 'zod';
import { host, listenPort, section } from '../../options/kinds.ts';
import { exporterName } from '../options.ts';

export const prometheusOptions = section({
  type: z.literal('prometheus'),
  host: host.default('localhost').describe('Where /metrics is served.'),
  port: listenPort.default(9464).describe('Its port.'),
  name: exporterName,
});

export type PrometheusOptions = z.output<typeof prometheusOptions>;
