import { type Config, stagesOf } from '../../config/schema.ts';
import { exportersOf } from '../../delivery/options.ts';
import { instanceAdvice } from '../../discovery/warnings.ts';
import type { ExporterOptions } from '../../exporters/list.ts';
import { nameOf } from '../../exporters/options.ts';
import { createLogger, type Logger } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
import { printable } from '../../text/printable.ts';
import { configFile, load, withPresets } from '../../commands/config-file.ts';
import { defaultAddressAdvice, receiverAdvice, probeExporter } from './exporters.ts';

export interface CheckFlags {
  config?: string;
  probe?: boolean;
  strict?: boolean;
}

export async function check(named: string | undefined, flags: CheckFlags): Promise<number> {
  const file = configFile(named ?? flags.config, false);
  const logger = createLogger(system.stderr);
  let warnings = 0;
  const log: Logger = {
    ...logger,
    // The config's log level is for the agent, and must not hide what `check` finds.
    configure: ({ format }) => logger.configure({ format, level: 'info' }),
    warn: (subject, message) => (warnings++, logger.warn(subject, message)),
  };
  const config = withPresets(load(file, log), log, () => true);
  const { length } = config.monitors;
  const exporters = exportersOf(stagesOf(config).delivery, system.env, log);
  const monitors = `${length} ${length === 1 ? 'monitor' : 'monitors'}`;
  const notes = [instanceAdvice(config.monitors) ?? [], ...exporters.map(receiverAdvice)].flat();
  await print([
    `${file} is valid: ${monitors}, exporting to ${exporters.map(nameOf).join(', ')}`,
    ...notes.map((note) => `note: ${note}`),
  ]);
  const areTargetsUp = !flags.probe || (await probeAll(config, exporters, log));
  if (flags.strict && warnings > 0)
    throw new Error(`${file} has ${warnings} ${warnings === 1 ? 'warning' : 'warnings'}, and --strict allows none`);
  return areTargetsUp ? 0 : 1;
}

/** Returns false if a target or an observer failed. */
async function probeAll(config: Config, exporters: readonly ExporterOptions[], log: Logger): Promise<boolean> {
  const answers = Promise.all(
    exporters.map(async (options, index) => [
      ...(await probeExporter(options, log)),
      ...defaultAddressAdvice(options, config.exporters?.[index], system.env).map((note) => `note: ${note}`),
    ]),
  );
  const areTargetsUp = await (await import('./probe.ts')).probe(config, log);
  const lines = (await answers).flat();
  if (lines.length > 0) await print(['', ...lines]);
  return areTargetsUp;
}

const print = (lines: readonly string[]): Promise<void> =>
  system.stdout(lines.map((line) => `${printable(line)}\n`).join(''));
