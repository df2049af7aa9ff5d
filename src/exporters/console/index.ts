import { exporterKind } from '../kind.ts';
import { consoleOptions } from './options.ts';

export const consoleKind = exporterKind(consoleOptions, {
  fromFlag: ({ text }) => ({ format: text || undefined }),
  open: async (options, { system }) => (await import('./exporter.ts')).createConsoleExporter(options, system),
});
