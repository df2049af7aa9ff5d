import { parseConfig } from '../../config/load.ts';
import { system } from '../../process.ts';
import { convertExpipe } from './expipe/convert.ts';

export async function convert(file: string): Promise<number> {
  const text = convertExpipe(file);
  await system.stdout(text);
  // Throws if expipe accepted something that the agent does not. The text is out by then, to be corrected.
  parseConfig('(output)', text, { env: system.env });
  return 0;
}
