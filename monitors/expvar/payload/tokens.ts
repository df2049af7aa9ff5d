// The tokens of what Go's expvar handler writes, which is JSON with a few additions.

export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const COLON = 0x3a;
export const NEWLINE = 0x0a;
export const RETURN = 0x0d;
export const SPACE = 0x20;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
export const ZERO = 0x30;
const NINE = 0x39;
const TAB = 0x09;
const PLUS = 0x2b;
const MINUS = 0x2d;
const DOT = 0x2e;
export const BACKSLASH = 0x5c;
const LOWER_E = 0x65;
const UPPER_E = 0x45;

export const isDigit = (byte: number | undefined): byte is number => byte !== undefined && byte >= ZERO && byte <= NINE;

export const endsValue = (byte: number | undefined): boolean =>
  byte === COMMA || byte === CLOSE_OBJECT || byte === CLOSE_ARRAY;

// These loops detect the end of the body by reading past it, because getting the length of a large body is slow.

export function afterSpace(body: Buffer, start: number): number {
  let at = start;
  for (let byte = body[at]; byte === SPACE || byte === NEWLINE || byte === TAB || byte === RETURN;) byte = body[++at];
  return at;
}

// Each of the next four functions returns `start` if no such token begins there.

/** A string has to close on the line where it opens. */
export function afterString(body: Buffer, start: number): number {
  if (body[start] !== QUOTE) return start;
  for (let at = start + 1; ; at++) {
    const byte = body[at];
    if (byte === QUOTE) return at + 1;
    if (byte === NEWLINE || byte === undefined) return start;
    if (byte === BACKSLASH && body[at + 1] !== NEWLINE) at++;
  }
}

export function afterNumber(body: Buffer, start: number): number {
  const firstDigit = body[start] === MINUS ? start + 1 : start;
  let at = body[firstDigit] === ZERO ? firstDigit + 1 : afterDigits(body, firstDigit);
  if (at === firstDigit) return start;
  if (body[at] === DOT && isDigit(body[at + 1])) at = afterDigits(body, at + 1);
  if (body[at] !== LOWER_E && body[at] !== UPPER_E) return at;
  const exponent = body[at + 1] === PLUS || body[at + 1] === MINUS ? at + 2 : at + 1;
  return isDigit(body[exponent]) ? afterDigits(body, exponent) : at;
}

/** Whether each of four bytes lies between `,` and `?`, so that none is a quote, a bracket or a line break. */
const isInList = (word: number): boolean => (word & 0xc0c0c0c0) === 0 && (~(word + 0x54545454) & 0x80808080) === 0;

/** Skips this many commas of a list of numbers. Returns -1 if the list ends first, or holds anything else. */
export function afterCommas(body: Buffer, view: DataView, start: number, count: number): number {
  let [at, left] = [start, count];
  for (const last = body.length - 4; left > 4 && at <= last; at += 4) {
    const word = view.getInt32(at);
    if (!isInList(word)) break;
    // Adding 0x53 sets the high bit of each byte but a comma. The product adds the other bytes up in its highest byte.
    left -= Math.imul((~(word + 0x53535353) & 0x80808080) >>> 7, 0x01010101) >>> 24;
  }
  for (; left > 0; at++) {
    const byte = body[at] ?? CLOSE_ARRAY;
    if (byte === COMMA) left--;
    else if (byte === OPEN_ARRAY || byte === CLOSE_ARRAY || byte === OPEN_OBJECT || byte === QUOTE) return -1;
  }
  return at;
}

export function afterWord(body: Buffer, start: number, word: string): number {
  for (let index = 0; index < word.length; index++) if (body[start + index] !== word.charCodeAt(index)) return start;
  return start + word.length;
}

function afterDigits(body: Buffer, start: number): number {
  let at = start;
  while (isDigit(body[at])) at++;
  return at;
}

/** Skips unquoted text, such as `NaN`, `1.5s` or `map[a:1 b:2]`. */
export function afterBareText(body: Buffer, start: number): number {
  let depth = 0;
  let at = start;
  for (; ; at++) {
    const byte = body[at];
    if (byte === NEWLINE || byte === undefined || (depth === 0 && endsValue(byte))) break;
    if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
  }
  return at;
}

/** Skips an array or an object by counting brackets. Stops at `limit` if they do not balance. */
export function afterContainer(body: Buffer, start: number, limit: number): number {
  let depth = 0;
  for (let at = start; at < limit; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      const end = afterString(body, at);
      if (end === at) break;
      at = end - 1;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if ((byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) && --depth === 0) return at + 1;
  }
  return limit;
}

/**
 * Skips an array of memstats, which holds no text but keys. Those arrays make up most of a typical body, so unless they
 * hold another array, a native search finds their end.
 */
export function afterPlainArray(body: Buffer, start: number, limit: number): number {
  const [close, open] = [body.indexOf(CLOSE_ARRAY, start), body.indexOf(OPEN_ARRAY, start + 1)];
  const isFlat = close > 0 && close < limit && (open < 0 || open > close);
  return isFlat && endsValue(body[close + 1]) ? close + 1 : afterContainer(body, start, limit);
}

const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|["\\/abfnrtv])/g;
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Replaces JSON's escapes, and those that Go's `%q` adds. Any other backslash stays. */
export function unescaped(text: string): string {
  if (!text.includes('\\')) return text;
  return text.replace(ESCAPE, (escape) => {
    const letter = escape.charAt(1);
    if (escape.length === 2) return CONTROLS[letter] ?? letter;
    const code = parseInt(escape.slice(2), 16);
    // A lone byte above ASCII is not UTF-8. Newer Go releases write U+FFFD for it too.
    return code > (letter === 'x' ? 0x7f : 0x10ffff) ? '\ufffd' : String.fromCodePoint(code);
  });
}
