import * as z from 'zod';
import { choice, section } from '../../options/kinds.ts';
import { exporterName, queueOptions } from '../options.ts';

export const consoleOptions = section({
  type: z.literal('console'),
  format: choice('a format', ['table', 'json'])
    .default('table')
    .describe('Print a table for each scrape, or a line of JSON for each sample.'),
  name: exporterName,
  queue: queueOptions,
});

export type ConsoleOptions = z.output<typeof consoleOptions>;
