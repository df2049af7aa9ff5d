import { exporterKind } from '../kind.ts';
import { withEnvironment } from './environment.ts';
import { otlpOptions } from './options.ts';

export const otlpKind = exporterKind(otlpOptions, {
  fromFlag: ({ url }) => ({ endpoint: url }),
  complete: withEnvironment,
  open: async (options, context) => (await import('./exporter.ts')).createOtlpExporter(options, context),
});
