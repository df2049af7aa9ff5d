import { stagesOf } from '../../config/schema.ts';
import { exportersOf } from '../../delivery/options.ts';
import { instanceAdvice } from '../../discovery/warnings.ts';
import { nameOf } from '../../exporters/options.ts';
import { createLogger } from '../../log.ts';
import { system } from '../../process.ts';
import { printable } from '../../text/printable.ts';
import { configFile, load, withPresets } from '../config-file.ts';
import { receiverAdvice, probeExporter } from './exporters.ts';

export interface CheckFlags {
  config?: string;
  probe?: boolean;
}

export async function check(named: string | undefined, flags: CheckFlags): Promise<number> {
  const file = configFile(named ?? flags.config, false);
  const log = createLogger(system.stderr);
  const config = withPresets(load(file, log), log, () => true);
  const { length } = config.monitors;
  const exporters = exportersOf(stagesOf(config).delivery, system.env, log);
  const monitors = `${length} ${length === 1 ? 'monitor' : 'monitors'}`;
  const notes = [instanceAdvice(config.monitors) ?? [], ...exporters.map(receiverAdvice)].flat();
  await print([
    `${file} is valid: ${monitors}, exporting to ${exporters.map(nameOf).join(', ')}`,
    ...notes.map((note) => `note: ${note}`),
  ]);
  if (!flags.probe) return 0;

  const answers = Promise.all(exporters.map((options) => probeExporter(options, log)));
  const areTargetsUp = await (await import('./probe.ts')).probe(config, log);
  const lines = (await answers).flat();
  if (lines.length > 0) await print(['', ...lines]);
  return areTargetsUp ? 0 : 1;
}

const print = (lines: readonly string[]): Promise<void> =>
  system.stdout(lines.map((line) => `${printable(line)}\n`).join(''));
