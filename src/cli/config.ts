// Finds the config that a command is about.
import { existsSync } from 'node:fs';
import { type Additions, type Loaded, parseConfig, readText } from '../config/load.ts';
import { ConfigError } from '../config/problems.ts';
import type { Log } from '../log.ts';

/** The file to read: the one named, or the default one unless targets were given in its place. */
export function configFile(named: string | undefined, hasTargets: boolean): string | undefined {
  if (named !== undefined || hasTargets) return named;
  const found = ['agent.yml', 'agent.yaml'].find((name) => existsSync(name));
  if (found) return found;
  throw new ConfigError([{ message: 'no agent.yml or agent.yaml here. Name a file with -c, or give a target.' }]);
}

export function load(file: string | undefined, additions: Additions, log: Log): Loaded {
  const loaded = parseConfig(file ?? '(command line)', file === undefined ? '{}' : readText(file), additions);
  if (loaded.skipped.length > 0) log.info('config', `skipped, having no meaning here: ${loaded.skipped.join(', ')}`);
  return loaded;
}
