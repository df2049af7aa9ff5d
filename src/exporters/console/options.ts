import * as z from 'zod';
import { choice, section } from '../../options/kinds.ts';
import { exporterName, queueOptions } from '../options.ts';

export const consoleOptions = section({
  type: z.literal('console'),
  format: choice('a format', ['table', 'json']).default('table').describe('A table a scrape, or a JSON line a sample.'),
  name: exporterName,
  queue: queueOptions,
});

export type ConsoleOptions = z.output<typeof consoleOptions>;
