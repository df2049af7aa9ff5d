import { readFileSync, statSync } from 'node:fs';
import { causeOf } from '../text/errors.ts';
import { ConfigError } from './problems.ts';
import { MAX_CONFIG_BYTES, TOO_LARGE } from './yaml.ts';

/** Decodes a text file as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) encoding = 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) encoding = 'utf-16be';
  return new TextDecoder(encoding).decode(bytes);
}

export function readText(path: string): string {
  let cause = TOO_LARGE;
  try {
    if (statSync(path).size <= MAX_CONFIG_BYTES) return decodeText(readFileSync(path));
  } catch (error) {
    cause = `cannot be read: ${causeOf(error)}. Check the path.`;
  }
  throw new ConfigError([{ message: `${path}: ${cause}` }]);
}
