// What users type after --exporter.
import { oneOf } from '../config/fields.ts';
import { distinct } from '../distinct.ts';
import { EXPORTER_TYPES } from '../exporters/options.ts';
import type { Environment } from '../system.ts';
import { parseTarget, UsageError } from './targets.ts';

function optionsFor(type: string, url: string, env: Environment): object {
  const endpoint = url ? url.replace(/^(?!\w+:\/\/)/, 'http://') : undefined;
  switch (type) {
    case 'otlp':
    case 'elasticsearch':
      return { endpoint };
    case 'signalfx':
      return { ingestUrl: endpoint, accessToken: env.SFX_ACCESS_TOKEN };
    case 'prometheus':
      return url ? { host: parseTarget(url).host, port: parseTarget(url).port } : {};
    case 'console':
      return { format: url || undefined };
    default:
      throw new UsageError(`--exporter takes TYPE=URL, where TYPE is ${oneOf(EXPORTER_TYPES)}.`);
  }
}

/** Each `TYPE=URL` or `TYPE`, as the options of an exporter. */
export function parseExporters(flags: readonly string[], env: Environment): object[] {
  const names = new Set<string>();
  return flags.map((flag) => {
    const [, type = '', url = ''] = /^([^=]*)=?(.*)$/s.exec(flag) ?? [];
    const name = distinct(type, (taken) => names.has(taken));
    names.add(name);
    return { type, name, ...optionsFor(type, url, env) };
  });
}
