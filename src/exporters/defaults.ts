import type { Config } from '../config/schema.ts';
import type { Environment } from '../system.ts';
import { exporterOptions, type ExporterOptions } from './options.ts';
import { withEnvironment } from './otlp/environment.ts';

/** The exporters in effect: the config's or the default one, completed from the top level and the environment. */
export function exportersOf(config: Config, env: Environment): ExporterOptions[] {
  const type = config.signalFxAccessToken === undefined ? 'otlp' : 'signalfx';
  const exporters = config.exporters?.length ? config.exporters : [exporterOptions.parse({ type })];
  return exporters.map((options) => {
    if (options.type === 'otlp') return withEnvironment(options, env);
    if (options.type !== 'signalfx') return options;
    const { accessToken = config.signalFxAccessToken, realm = config.signalFxRealm } = options;
    return {
      ...options,
      accessToken,
      realm,
      ingestUrl: options.ingestUrl ?? (options.realm ? undefined : config.ingestUrl),
    };
  });
}
