// The options that exporters share.
import { connectionOptions } from '../http/options.ts';
import { choice, count, number, seconds, section, type ValuesOf, word } from '../options/kinds.ts';

export const exporterName = word
  .optional()
  .describe('The name that monitors, logs and metrics use for this exporter. By default its type.');

export const queueOptions = section({
  maxMegabytes: number('a size', 'a number of megabytes above 0', (n) => n > 0)
    .default(64)
    .describe('When the queue is larger, its oldest points are dropped.'),
  directory: word.optional().describe('Keeps the queue on disk, where it survives a restart.'),
}).prefault({});

export const httpExporterOptions = {
  name: exporterName,
  queue: queueOptions,
  retry: choice('a retry policy', ['patient', 'strict'])
    .optional()
    .describe('Which failures are retried. The default, patient, also retries statuses such as 401, 404 and 500.'),
  concurrency: count.optional().describe('The most requests in flight at once. By default 8.'),
  compression: choice('a compression', ['gzip', 'none'])
    .optional()
    .describe('By default gzip, or none for elasticsearch.'),
  timeoutSeconds: seconds.optional().describe('The time allowed for one request. By default 10.'),
  ...connectionOptions,
};

export type HttpExporterOptions = ValuesOf<typeof httpExporterOptions>;

export function nameOf({ name, type }: { name?: string; type: string }): string {
  return name ?? type;
}

export const accessToken = word.regex(
  /^\s*[!-~]*\s*$/,
  'holds spaces or characters outside ASCII. Give only the token.',
);
