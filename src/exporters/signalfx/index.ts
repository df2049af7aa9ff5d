import type { ValuesOf } from '../../options/kinds.ts';
import { exporterKind } from '../kind.ts';
import { signalFxDefaults, signalfxOptions } from './options.ts';

export const signalFxKind = exporterKind(signalfxOptions, {
  fromFlag: ({ url }, env) => ({ ingestUrl: url, accessToken: env.SFX_ACCESS_TOKEN }),
  complete(options, { topLevel }) {
    const defaults = topLevel as ValuesOf<typeof signalFxDefaults>;
    const { accessToken = defaults.signalFxAccessToken, realm = defaults.signalFxRealm } = options;
    const ingestUrl = options.ingestUrl ?? (options.realm ? undefined : defaults.ingestUrl);
    return { ...options, accessToken, realm, ingestUrl };
  },
  open: async (options, context) => (await import('./exporter.ts')).createSignalFxExporter(options, context),
});
