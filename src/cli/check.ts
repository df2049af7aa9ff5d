import { exportersOf } from '../exporters/defaults.ts';
import { nameOf } from '../exporters/options.ts';
import { createLogger } from '../log.ts';
import { printable } from '../terminal/printable.ts';
import { configFile, load } from './config.ts';
import { system } from './system.ts';

export interface CheckFlags {
  config?: string;
  probe?: boolean;
}

export async function check(named: string | undefined, flags: CheckFlags): Promise<number> {
  const file = configFile(named ?? flags.config, false);
  const log = createLogger(system.stderr);
  const config = load(file, log);
  const { length } = config.monitors;
  const exporters = exportersOf(config, system.env).map(nameOf).join(', ');
  const summary = `${file} is valid: ${length} ${length === 1 ? 'monitor' : 'monitors'}, exporting to ${exporters}`;
  await system.stdout(`${printable(summary)}\n`);
  return !flags.probe || (await (await import('./probe.ts')).probe(config, log)) ? 0 : 1;
}
