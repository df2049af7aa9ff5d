import type { Config } from '../config/schema.ts';
import type { Environment } from '../system.ts';
import { exporterOptions, type ExporterOptions } from './options.ts';
import { withEnvironment } from './otlp/environment.ts';

/** The exporters in effect: the config's or the default one, completed from the environment. */
export function exportersOf(config: Config, env: Environment): ExporterOptions[] {
  const exporters = config.exporters?.length ? config.exporters : [exporterOptions.parse({ type: 'otlp' })];
  return exporters.map((options) => (options.type === 'otlp' ? withEnvironment(options, env) : options));
}
