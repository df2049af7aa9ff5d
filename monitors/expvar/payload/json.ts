// Reads what Go's expvar handler writes, which is not always JSON. A value that cannot be read becomes null.
// Errors never quote the body: its cmdline often holds secrets.

import { markLongIntegers } from './long-integers.ts';

export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export type Container = JsonObject | Json[];

/** A key of an object, or an index of an array. */
export type Key = string | number;

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export type Primitive = boolean | number | string;

export function isPrimitive(value: Json | undefined): value is Primitive {
  return value !== undefined && typeof value !== 'object';
}

type Parser = (text: string) => Json | undefined;

const tryParseWithDigits: Parser = (text) => tryParse(markLongIntegers(text));

function tryParse(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}

// A run of valid tokens. It is bounded because the regex engine keeps a stack entry for each.
const VALID =
  // eslint-disable-next-line no-control-regex
  /(?:(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)(?:,|(?=\s*[,}\]]))|"[^"\\\x00-\x1f]*"|:(?!\s*[,}])|[{}[\], \t\r\n]){0,2000}/y;

// eslint-disable-next-line no-control-regex
const GO_ESCAPE = /\\(?:x[\da-fA-F]{2}|U[\da-fA-F]{8}|u[\da-fA-F]{4}|.)|[\x00-\x1f]/g;

function jsonEscape(escape: string): string {
  const quote = (text: string): string => JSON.stringify(text).slice(1, -1);
  const [, kind] = escape;
  if (kind === undefined) return quote(escape);
  if (kind === 'a' || kind === 'v') return quote(kind === 'a' ? '\x07' : '\v');
  if (escape.length === 2) return '"\\/bfnrt'.includes(kind) ? escape : quote(escape);
  if (kind === 'u') return escape;
  const code = parseInt(escape.slice(2), 16);
  // A lone byte above ASCII is not UTF-8. Newer Go releases write U+FFFD for it too.
  return code > (kind === 'x' ? 0x7f : 0x10ffff) ? '\ufffd' : quote(String.fromCodePoint(code));
}

/** The index after the string that opens at `start`, or -1 if it does not close on its line. */
function stringEnd(text: string, start: number): number {
  for (let index = start + 1; index < text.length && text[index] !== '\n'; index++) {
    if (text[index] === '\\') index++;
    else if (text[index] === '"') return index + 1;
  }
  return -1;
}

/** The index after unquoted text such as `NaN`, `1.5s` or `map[a:1]`. */
function bareEnd(text: string, start: number): number {
  let depth = 0;
  let index = start + 1;
  for (; index < text.length; index++) {
    const character = text[index];
    if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
    if (depth < 0 || character === '\n' || (character === ',' && depth === 0)) break;
  }
  return index;
}

/** Rewrites the tokens that are not JSON, in one pass. */
function repairTokens(text: string): string {
  let repaired = '';
  let copied = 0;
  let index = 0;
  const replace = (end: number, replacement: string): void => {
    repaired += text.slice(copied, index) + replacement;
    copied = index = end;
  };
  while (index < text.length) {
    VALID.lastIndex = index;
    VALID.test(text);
    if (VALID.lastIndex > index) {
      index = VALID.lastIndex;
    } else if (text[index] === ':') {
      replace(index + 1, ':null');
    } else if (text[index] === '"') {
      const end = stringEnd(text, index);
      if (end < 0) break;
      replace(end, text.slice(index, end).replace(GO_ESCAPE, jsonEscape));
    } else {
      replace(bareEnd(text, index), 'null');
    }
  }
  return repaired + text.slice(copied);
}

/** Go starts each variable on its own line, so one whose text is beyond repair can be cut out. */
function parseByVariable(text: string, parse: Parser): JsonObject | undefined {
  const inner = /^\{\r?\n(".*)\n\}$/s.exec(text)?.[1];
  if (inner === undefined) return undefined;
  const variables = inner.split(/,\r?\n(?="[^\n]*?": )/);
  const parsed = variables.map((variable) => parse(repairTokens(`{${variable}}`)));
  // If the last variable is an open object, the closing brace was its own and the body was cut after it.
  if (parsed.at(-1) === undefined && /^[^\n]*": [{[]\s*\n/.test(variables.at(-1) ?? '')) return undefined;
  return Object.fromEntries(parsed.filter(isObject).flatMap((variable) => Object.entries(variable)));
}

export const notJson = (): Error => new Error('the response is truncated or is not valid JSON');

/** Throws unless this is how an object begins. */
export function checkStart(text: string): void {
  if (text.startsWith('{')) return;
  const found = text === '' ? 'empty' : text.startsWith('<') ? 'HTML' : 'not a JSON object';
  throw new Error(`the response is ${found}. Check that path is where expvar is served`);
}

/** With `keepsDigits`, long integers become the text that longInteger reads. */
export function parsePayload(body: string, keepsDigits = false): JsonObject {
  const parse = keepsDigits ? tryParseWithDigits : tryParse;
  // trim() also removes a byte-order mark.
  const text = body.trim();
  checkStart(text);
  const payload = parse(text) ?? parse(repairTokens(text)) ?? parseByVariable(text, parse);
  if (!isObject(payload)) throw notJson();
  return payload;
}
