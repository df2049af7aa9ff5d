import { type Preset, PRESETS, presetText } from '../../monitors/expvar/index.ts';
import { oneOf } from '../options/kinds.ts';
import { system } from '../process.ts';
import { UsageError } from './targets.ts';

export function parsePreset(name: string): Preset {
  const preset = PRESETS.find((known) => known === name);
  if (!preset) throw new UsageError(`"${name}" is not a preset. Use ${oneOf(PRESETS)}.`);
  return preset;
}

export async function preset(name: string | undefined): Promise<number> {
  await system.stdout(name === undefined ? `${PRESETS.join('\n')}\n` : presetText(parsePreset(name)));
  return 0;
}
