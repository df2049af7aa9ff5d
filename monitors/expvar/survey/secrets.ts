// Keeps secrets out of the labels and the comments that a survey suggests.
import { wordsOf } from './words.ts';

const SECRET =
  /(^|_)(pass(word|wd|phrase)?|pwd|secret|token|jwt|bearer|credential|cookie|dsn|authorization|session_?id|(api|access|auth|license|licence|private|session|signing|stream)_?key)s?(_(id|hash|value))?$/;

export const isSecretName = (name: string): boolean => SECRET.test(wordsOf(name).join('_'));

export const holdsUrl = (value: unknown): boolean => typeof value === 'string' && value.includes('://');

/** The user, the path and the query of a URL can all be secret. */
const ORIGIN = String.raw`(.*?://)(?:[^/?#]*@)?(\[.*?\]|[\w.-]*)(:\d+)?.*`;

/** A dimension's `replace` option that keeps only the scheme, the host and the port of a URL. */
export const KEEP_ORIGIN = { [ORIGIN]: '$1$2$3' };

export const originOf = (text: string): string => text.replace(new RegExp(ORIGIN, 's'), '$1$2$3');

export const holdsMoreThanOrigin = (text: string): boolean => originOf(text) !== text;
