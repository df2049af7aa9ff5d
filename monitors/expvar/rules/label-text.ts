// Makes text from a payload safe to send as a dimension's value.
import { hash } from 'node:crypto';
import { withoutPasswords } from '../../../src/text/passwords.ts';

export const MAX_LABEL_BYTES = 2048;
const HASH_DIGITS = 12;
const CUT_ENDING = /\u2026[\da-f]{12}$/;

/** A long value is cut, and ends in a hash of the whole, so that different values stay different. */
export function labelText(given: string): string {
  const text = withoutPasswords(given);
  // A UTF-16 unit takes at most three bytes, so most texts need not be measured.
  if (3 * text.length <= MAX_LABEL_BYTES || Buffer.byteLength(text) <= MAX_LABEL_BYTES) return text;
  const ending = `…${hash('sha256', text).slice(0, HASH_DIGITS)}`;
  // A slice of the text would keep all of it in memory.
  const start = Buffer.alloc(MAX_LABEL_BYTES - Buffer.byteLength(ending));
  return start.toString('utf8', 0, start.write(text)) + ending;
}

export const isCut = (text: string): boolean => CUT_ENDING.test(text);
