import type { System } from '../system.ts';
import type { PushExporter } from './exporter.ts';
import type { ExporterOptions } from './options.ts';

/** Loads an exporter's code only when a config uses it. */
export async function openExporter(options: ExporterOptions, system: System): Promise<PushExporter> {
  switch (options.type) {
    case 'otlp':
      return (await import('./otlp/exporter.ts')).createOtlpExporter(options, system);
    case 'signalfx':
      return (await import('./signalfx/exporter.ts')).createSignalFxExporter(options, system);
    case 'console':
      return (await import('./console.ts')).createConsoleExporter(options, system);
  }
}
