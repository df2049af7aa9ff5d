import { exporterKind } from '../kind.ts';
import { prometheusOptions } from './options.ts';

export const prometheusKind = exporterKind(prometheusOptions, {
  fromFlag: (value) => (value.text ? value.address() : {}),
  open: async (options, context) => (await import('./exporter.ts')).servePrometheus(options, context),
});
