// Finds and loads the config file of a command.
import { existsSync } from 'node:fs';
import { type LoadOptions, parseConfig } from '../config/load.ts';
import { loadPresets, type PresetProblem } from '../config/presets.ts';
import { type Config, stagesOf } from '../config/schema.ts';
import { discoveryWarnings } from '../discovery/warnings.ts';
import type { Logger } from '../runtime/log.ts';
import { readText } from '../options/encoding.ts';
import { ConfigError } from '../options/problems.ts';
import { system } from '../runtime/process.ts';

export function defaultConfigFile(): string | undefined {
  return ['agent.yml', 'agent.yaml'].find((name) => existsSync(name));
}

/** Returns the file that the user named. If the user gave neither a file nor targets, returns the default file. */
export function configFile(named: string | undefined, hasTargets: boolean): string | undefined {
  if (named !== undefined || hasTargets) return named;
  const found = defaultConfigFile();
  if (found) return found;
  throw new ConfigError([{ message: 'no agent.yml or agent.yaml here. Name a file with -c, or give a target.' }]);
}

export function load(file: string | undefined, log: Logger, options?: LoadOptions): Config {
  if (file !== undefined) options?.onRead?.(file);
  const text = file === undefined ? '{}' : readText(file);
  const { config, skipped, warnings } = parseConfig(file ?? '(command line)', text, { env: system.env, ...options });
  log.configure(config.logging);
  if (skipped.length > 0)
    log.info('skipped', `this agent does not support these, so they are skipped: ${skipped.join(', ')}`);
  for (const warning of warnings) log.warn('config', warning);
  for (const warning of discoveryWarnings(stagesOf(config).discovery, system.env)) log.warn('discovery', warning);
  return config;
}

const isUsed = ({ monitors }: Config, name: string): boolean => monitors.some(({ presets }) => presets?.includes(name));

/** Reads the preset files for a command that runs once. Throws if a preset that `matters` is broken or missing. */
export function withPresets(config: Config, log: Logger, matters = isUsed): Config {
  const presets = loadPresets(config);
  const linesOf = (problems: readonly PresetProblem[]): string[] =>
    problems.flatMap(({ name, lines }) => (matters(config, name) ? lines : []));
  const errors = linesOf(presets.errors);
  if (errors.length > 0) throw new ConfigError(errors.map((message) => ({ message })));
  for (const warning of linesOf(presets.warnings)) log.warn('config', warning);
  return { ...config, presets };
}
