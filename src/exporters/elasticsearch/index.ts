import { exporterKind } from '../kind.ts';
import { elasticsearchOptions } from './options.ts';

export const elasticsearchKind = exporterKind(elasticsearchOptions, {
  fromFlag: ({ url }) => ({ endpoint: url }),
  open: async (options, { system, log }) =>
    (await import('./exporter.ts')).createElasticsearchExporter(options, system, log),
});
