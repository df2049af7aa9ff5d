// The options of every exporter, apart from their code, so that only the exporters in use are loaded.
import * as z from 'zod';
import { choice, httpUrl, number, seconds, section, word, wrongType } from '../config/fields.ts';
import { connectionCheck, connectionOptions } from '../http/options.ts';

const name = word.optional().describe('What monitors, logs and metrics call it. By default its type.');

const queue = section({
  maxMegabytes: number('a size', 'a number of megabytes above 0', (n) => n > 0)
    .default(64)
    .describe('When the queue is larger, its oldest points are dropped.'),
}).prefault({});

const http = {
  name,
  queue,
  compression: choice('a compression', ['gzip', 'none']).optional().describe('Of request bodies. By default gzip.'),
  timeoutSeconds: seconds.optional().describe('For one request. By default 10.'),
  ...connectionOptions,
};

export const otlpOptions = section({
  type: z.literal('otlp'),
  endpoint: httpUrl.optional().describe('/v1/metrics is added when the URL has no path.'),
  protocol: choice('a supported protocol', ['http/protobuf', 'http/json']).optional().describe('By default protobuf.'),
  ...http,
}).check(connectionCheck);

export const accessToken = word.regex(
  /^\s*[!-~]*\s*$/,
  'holds spaces or characters outside ASCII. Give only the token.',
);
export const realm = word.regex(/^[a-z\d-]*$/i, 'is not a realm. Write it like us1, or use ingestUrl.');

const signalfxOptions = section({
  type: z.literal('signalfx'),
  accessToken: accessToken.optional().describe('By default signalFxAccessToken.'),
  realm: realm.optional().describe('By default signalFxRealm, or us0.'),
  ingestUrl: httpUrl.optional().describe('In place of the realm.'),
  ...http,
}).check(connectionCheck);

const consoleOptions = section({
  type: z.literal('console'),
  format: choice('a format', ['table', 'json']).default('table').describe('A table a scrape, or a JSON line a sample.'),
  name,
  queue,
});

const all = [otlpOptions, signalfxOptions, consoleOptions] as const;

export const EXPORTER_TYPES = all.map(({ shape }) => shape.type.value);

export const exporterOptions = z.discriminatedUnion('type', all, {
  error: wrongType('an exporter type', EXPORTER_TYPES),
});

export type ExporterOptions = z.output<typeof exporterOptions>;
export type OptionsOf<Type extends ExporterOptions['type']> = Extract<ExporterOptions, { type: Type }>;
export type HttpExporterOptions = z.output<z.ZodObject<typeof http>>;
export type QueueOptions = z.output<typeof queue>;

export function nameOf({ name, type }: Pick<ExporterOptions, 'name' | 'type'>): string {
  return name ?? type;
}
