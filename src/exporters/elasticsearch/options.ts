import * as z from 'zod';
import { connectionCheck } from '../../http/options.ts';
import { crossCheck, flag, httpUrl, section, word } from '../../options/kinds.ts';
import { accessToken, httpExporterOptions } from '../options.ts';

export const elasticsearchOptions = section({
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
  dataStream: flag.optional().describe('The index is a data stream.'),
  installTemplate: flag.default(true).describe('Installs the mappings that keep values exact.'),
  apiKey: accessToken.optional().describe('An encoded API key.'),
  ...httpExporterOptions,
}).check(
  connectionCheck,
  crossCheck([], ({ dataStream, datedIndices }, report) => {
    if (dataStream && datedIndices)
      report(['datedIndices'], 'cannot be used with dataStream, which rolls over by itself. Keep one.');
  }),
);

export type ElasticsearchOptions = z.output<typeof elasticsearchOptions>;
