// Keeps secrets out of the labels and the comments that a survey suggests.
import { wordsOf } from './words.ts';

const SECRET =
  /(^|_)(pass(word|wd|phrase)?|pwd|secret|token|jwt|bearer|credential|cookie|dsn|authorization|session_?id|(api|access|auth|license|licence|private|session|signing|stream)_?key)s?(_(id|hash|value))?$/;

export const isSecretName = (name: string): boolean => SECRET.test(wordsOf(name).join('_'));

/** Whether the keys or the ids in a collection of this name are secrets. */
export const holdsSecrets = (name: string): boolean => isSecretName(name) || wordsOf(name).at(-1) === 'sessions';

/** The user, the path and the query of a URL can all be secret. Of a route, only the query can. */
const SAFE_PARTS = {
  [String.raw`(.*?://)(?:[^/?#]*@)?(\[.*?\]|[\w.-]*)(:\d+)?.*`]: '$1$2$3',
  [String.raw`([^?]*/[^?]*)\?.*`]: '$1',
};

const PATTERNS = Object.entries(SAFE_PARTS).map(([source, kept]) => ({
  pattern: new RegExp(`^${source}$`, 's'),
  kept,
}));

export const isUrl = (value: unknown): boolean =>
  typeof value === 'string' && PATTERNS.some(({ pattern }) => pattern.test(value));

/** Keeps the scheme, the host and the port of a URL, and a route without its query. */
export function safePartOf(text: string): string {
  const found = PATTERNS.find(({ pattern }) => pattern.test(text));
  return found ? text.replace(found.pattern, found.kept) : text;
}

export const hasUnsafePart = (text: string): boolean => safePartOf(text) !== text;

/** The `replace` option that does what `safePartOf` does. */
export const KEEP_SAFE_PART: Record<string, string> = SAFE_PARTS;

/** Whether two of these values would be alike once they are made safe. */
export function becomeAlike(values: readonly unknown[]): boolean {
  const texts = new Set(values.filter((value) => typeof value === 'string'));
  return new Set(Array.from(texts, safePartOf)).size < texts.size;
}
