import { lookup, lookupService } from 'node:dns/promises';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from './schema.ts';

const LOOKUP_MILLIS = 1000;
let qualified: Promise<string> | undefined;

async function qualify(name: string): Promise<string> {
  const { hostname: full } = await lookupService((await lookup(name)).address, 0);
  return full.startsWith(`${name}.`) ? full : name;
}

/** The Smart Agent used the fully qualified host name, so that is the default for its configs. It is looked up only once, so that a reload cannot change it. */
export async function withHostname(config: Config): Promise<Config> {
  const wanted = config.useFullyQualifiedHost ?? config.signalFxAccessToken !== undefined;
  if (!wanted || config.hostname || config.disableHostDimensions) return config;
  const name = hostname();
  qualified ??= Promise.race([qualify(name).catch(() => name), sleep(LOOKUP_MILLIS, name, { ref: false })]);
  return { ...config, hostname: await qualified };
}
