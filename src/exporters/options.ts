// The options that exporters share.
import { connectionOptions } from '../http/options.ts';
import { choice, count, number, seconds, section, type ValuesOf, word } from '../options/kinds.ts';

export const exporterName = word.optional().describe('What monitors, logs and metrics call it. By default its type.');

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
    .describe('By default patient, which also holds the queue through 401, 404, 500 and the like.'),
  concurrency: count.optional().describe('Requests in flight, each for other targets. By default 8.'),
  compression: choice('a compression', ['gzip', 'none']).optional().describe('By default gzip, but for elasticsearch.'),
  timeoutSeconds: seconds.optional().describe('For one request. By default 10.'),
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
