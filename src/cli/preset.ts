import { isShipped, PRESETS, presetText } from '../../monitors/expvar/index.ts';
import { isFile } from '../options/glob.ts';
import { oneOf } from '../options/kinds.ts';
import { system } from '../runtime/process.ts';
import { UsageError } from '../commands/targets.ts';

export function parsePreset(given: string): string {
  if (isShipped(given) || isFile(given)) return given;
  throw new UsageError(`"${given}" is not a preset. Use ${oneOf(PRESETS)}, or the path of a file of rules.`);
}

export async function preset(name: string | undefined): Promise<number> {
  if (name !== undefined && !isShipped(name)) throw new UsageError(`"${name}" is not a preset. Use ${oneOf(PRESETS)}.`);
  await system.stdout(name === undefined ? `${PRESETS.join('\n')}\n` : presetText(name));
  return 0;
}
