import { stagesOf } from '../../config/schema.ts';
import { exportersOf } from '../../delivery/options.ts';
import { instanceAdvice } from '../../discovery/warnings.ts';
import { nameOf } from '../../exporters/options.ts';
import { createLogger } from '../../log.ts';
import { system } from '../../process.ts';
import { printable } from '../../text/printable.ts';
import { configFile, load } from '../config-file.ts';

export interface CheckFlags {
  config?: string;
  probe?: boolean;
}

export async function check(named: string | undefined, flags: CheckFlags): Promise<number> {
  const file = configFile(named ?? flags.config, false);
  const log = createLogger(system.stderr);
  const config = load(file, log);
  const { length } = config.monitors;
  const exporters = exportersOf(stagesOf(config).delivery, system.env, log).map(nameOf).join(', ');
  const summary = `${file} is valid: ${length} ${length === 1 ? 'monitor' : 'monitors'}, exporting to ${exporters}`;
  const advice = instanceAdvice(config.monitors);
  await system.stdout(`${printable(summary)}\n${advice ? `note: ${printable(advice)}\n` : ''}`);
  return !flags.probe || (await (await import('./probe.ts')).probe(config, log)) ? 0 : 1;
}
