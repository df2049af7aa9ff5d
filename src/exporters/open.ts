import type { Log } from '../log.ts';
import type { System } from '../system.ts';
import type { PushExporter } from './exporter.ts';
import type { PushOptions } from './options.ts';

/** Loads an exporter's code only when a config uses it. */
export async function openExporter(options: PushOptions, system: System, log: Log): Promise<PushExporter> {
  switch (options.type) {
    case 'otlp':
      return (await import('./otlp/exporter.ts')).createOtlpExporter(options, system);
    case 'signalfx':
      return (await import('./signalfx/exporter.ts')).createSignalFxExporter(options, system);
    case 'elasticsearch':
      return (await import('./elasticsearch/exporter.ts')).createElasticsearchExporter(options, system, log);
    case 'console':
      return (await import('./console.ts')).createConsoleExporter(options, system);
  }
}
