// The options of every exporter, apart from their code, so that only the exporters in use are loaded.
import * as z from 'zod';
import {
  choice,
  flag,
  host,
  httpUrl,
  listenPort,
  number,
  seconds,
  section,
  word,
  wrongType,
} from '../config/fields.ts';
import { connectionCheck, connectionOptions } from '../http/options.ts';

const name = word.optional().describe('What monitors, logs and metrics call it. By default its type.');

const queue = section({
  maxMegabytes: number('a size', 'a number of megabytes above 0', (n) => n > 0)
    .default(64)
    .describe('When the queue is larger, its oldest points are dropped.'),
  directory: word.optional().describe('Keeps the queue on disk, where it survives a restart.'),
}).prefault({});

const http = {
  name,
  queue,
  compression: choice('a compression', ['gzip', 'none']).optional().describe('By default gzip, but for elasticsearch.'),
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

const elasticsearchOptions = section({
  type: z.literal('elasticsearch'),
  endpoint: httpUrl.default('http://localhost:9200').describe('Elasticsearch or OpenSearch.'),
  index: word
    .regex(
      /^(?![-_+]|\.+$)[^A-Z\\/*?"<>|\s,#:]{1,200}$/,
      'is not an index name. Use lower-case letters, digits, - and _.',
    )
    .default('expvar')
    .describe('Where documents go.'),
  datedIndices: flag.default(false).describe('Adds the day to the index: expvar-2026.01.31.'),
  installTemplate: flag.default(true).describe('Installs the index template that keeps fractions.'),
  apiKey: accessToken.optional().describe('An encoded API key.'),
  ...http,
}).check(connectionCheck);

const prometheusOptions = section({
  type: z.literal('prometheus'),
  host: host.default('localhost').describe('Where /metrics is served.'),
  port: listenPort.default(9464).describe('Its port.'),
  name,
});

const consoleOptions = section({
  type: z.literal('console'),
  format: choice('a format', ['table', 'json']).default('table').describe('A table a scrape, or a JSON line a sample.'),
  name,
  queue,
});

const all = [otlpOptions, signalfxOptions, elasticsearchOptions, prometheusOptions, consoleOptions] as const;

export const EXPORTER_TYPES = all.map(({ shape }) => shape.type.value);

export const exporterOptions = z.discriminatedUnion('type', all, {
  error: wrongType('an exporter type', EXPORTER_TYPES),
});

export type ExporterOptions = z.output<typeof exporterOptions>;
export type OptionsOf<Type extends ExporterOptions['type']> = Extract<ExporterOptions, { type: Type }>;
export type PushOptions = Exclude<ExporterOptions, { type: 'prometheus' }>;
export type HttpExporterOptions = z.output<z.ZodObject<typeof http>>;
export type QueueOptions = z.output<typeof queue>;

export function nameOf({ name, type }: Pick<ExporterOptions, 'name' | 'type'>): string {
  return name ?? type;
}
