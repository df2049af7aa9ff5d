// The kinds of option. YAML scalars arrive as the text that was typed, and each kind reads that text its own way.
import { accessSync, constants } from 'node:fs';
import { isIPv6 } from 'node:net';
import * as z from 'zod';
import { parseDuration } from '../text/duration.ts';
import { causeOf } from '../text/errors.ts';
import { didYouMean } from '../text/nearest.ts';

type Explain = (issue: { input?: unknown }) => string;

function kindOf(input: unknown): string {
  if (Array.isArray(input)) return 'a list';
  if (typeof input === 'object') return input ? 'a map' : 'null';
  return typeof input === 'string' ? 'text' : `a ${typeof input}`;
}

/** Explains a wrong value without quoting it, since it may be a secret. */
function wrongKind(wanted: string): Explain {
  return ({ input }) =>
    input === undefined ? `is missing. Add it, as ${wanted}.` : `is ${kindOf(input)}. Write it as ${wanted}.`;
}

function wrongValue(what: string, wanted: string): Explain {
  return ({ input }) =>
    typeof input === 'string' || typeof input === 'number'
      ? `"${input}" is not ${what}. Use ${wanted}.`
      : wrongKind(wanted)({ input });
}

export function oneOf(values: readonly string[]): string {
  const quoted = values.map((value) => `"${value}"`);
  return quoted.length < 2 ? quoted.join('') : `${quoted.slice(0, -1).join(', ')} or ${quoted.at(-1)}`;
}

export const text = z.string({ error: wrongKind('text') });

export const word = text.min(1, 'is empty. Give it a value or remove it.');

export const flag = z.preprocess(
  (input: boolean | string) => {
    if (typeof input !== 'string') return input;
    if (/^(true|yes|on|y)$/i.test(input.trim())) return true;
    return /^(false|no|off|n)$/i.test(input.trim()) ? false : input;
  },
  z.boolean({ error: wrongValue('a boolean', 'true or false') }),
);

export function number(
  what: string,
  wanted: string,
  accepts: (value: number) => boolean,
): z.ZodType<number, number | string> {
  const error = wrongValue(what, wanted);
  const read = (input: number | string): unknown => {
    if (typeof input !== 'string' || input.trim() === '') return input;
    const value = Number(input.replace(/(?<=\d)_(?=\d)/g, ''));
    return Number.isFinite(value) ? value : input;
  };
  return z.preprocess(read, z.number({ error }).refine(accepts, { error }));
}

export const portNumber = number('a port', 'a whole number from 1 to 65535', (n) => isWhole(n, 1, 65535));

export const listenPort = number('a port', 'a whole number from 0 to 65535', (n) => isWhole(n, 0, 65535));

export const count = number('a count', 'a whole number above 0', (n) => isWhole(n, 1, Infinity));

/** A number of seconds, which may also be written as a Go duration such as `500ms` or `1m30s`. */
export function duration(
  what: string,
  range: string,
  accepts: (seconds: number) => boolean,
): z.ZodType<number, number | string> {
  function read(input: number | string): number | string {
    const parsed = typeof input === 'string' ? parseDuration(input.trim()) : NaN;
    // A duration that is refused stays text, so that the error quotes what was typed.
    return accepts(parsed) ? parsed : input;
  }
  return z.preprocess(read, number(what, `a number of seconds from ${range}, or a duration such as 10s`, accepts));
}

export const seconds = duration('a time', '0.001 to 86400', (n) => n >= 0.001 && n <= 86400);

function isWhole(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

export function choice<const T extends readonly string[]>(
  what: string,
  values: T,
): z.ZodEnum<z.util.ToEnum<T[number]>> {
  return z.enum(values, { error: wrongValue(what, oneOf(values)) });
}

export function list<T extends z.ZodType>(item: T): z.ZodArray<T> {
  return z.array(item, { error: wrongKind('a list: [a, b], or one "- item" a line') });
}

export function map<T extends z.ZodType>(value: T): z.ZodRecord<z.ZodString, T> {
  return z.record(z.string(), value, { error: wrongKind('a map: {name: value}') });
}

export const textMap = map(text.default(''));

export const readableFile = word.superRefine((path, context) => {
  try {
    accessSync(path, constants.R_OK);
  } catch (error) {
    context.addIssue(`cannot be read: ${causeOf(error)}. Give the path of a file this user can read.`);
  }
});

export const host = word.refine(
  (name) => isIPv6(name) || (/^(\[[\da-f:.]+\]|[^\s/:@?#\\]+)$/i.test(name) && URL.canParse(`http://${name}`)),
  'is not a host. Give only the name or address; port, path and useHTTPS hold the rest.',
);

export const httpUrl = text.refine(
  (url) => /^https?:\/\//i.test(url) && URL.canParse(url),
  'is not an HTTP URL. Write it like http://localhost:4318.',
);

const ADDRESS_KEY = /^(expvar_?)?(url|uri|endpoint|address|addr|target)$/i;

/** Keys that people expect from other tools. The advice applies in a section that has the given option. */
const EXPECTED_KEYS: [key: RegExp, option: string, advice: string][] = [
  [/^(type|host|port|path|metrics|presets)$/, 'monitors', 'Put it in an entry of monitors.'],
  [ADDRESS_KEY, 'useHTTPS', 'Give the parts of the address as host, port, path and useHTTPS.'],
  [ADDRESS_KEY, 'endpoint', 'Give the address as endpoint.'],
  [ADDRESS_KEY, 'accessToken', 'Give the address as ingestUrl, or give a realm.'],
  [/_interval$/, 'intervalSeconds', 'Use intervalSeconds.'],
  [/^timeout./, 'timeoutSeconds', 'Use timeoutSeconds.'],
  [/^(labels|tags)$/, 'extraDimensions', 'Use extraDimensions.'],
  [/^rules$/, 'metrics', 'List the rules under metrics.'],
];
const MAX_LISTED_OPTIONS = 8;

function adviceOnUnknownKey(key: string, options: readonly string[]): string {
  if (/^\w+:\S/.test(key)) return 'Put a space after the colon.';
  const [, , advice] = EXPECTED_KEYS.find(([keys, option]) => keys.test(key) && options.includes(option)) ?? [];
  if (advice) return advice;
  const isShort = options.length > 0 && options.length <= MAX_LISTED_OPTIONS;
  return didYouMean(key, options, isShort ? `Use ${oneOf(options)}.` : 'See docs/configuration.md for the options.');
}

/** A map with fixed keys. Its message for unknown keys has one line for each. */
export function section<T extends z.ZodRawShape>(shape: T): z.ZodObject<T, z.core.$strict> {
  const unknown = (key: string): string => `is not an option. ${adviceOnUnknownKey(key, Object.keys(shape))}`;
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? issue.keys.map(unknown).join('\n') : wrongKind('a map of options')(issue),
  });
}

/** Explains a list entry whose `type` is none of `types`. */
export function wrongType(what: string, types: readonly string[]): Explain {
  return ({ input }) =>
    kindOf(input) === 'a map'
      ? wrongValue(what, oneOf(types))({ input: (input as { type?: unknown }).type })
      : wrongKind('a map of options')({ input });
}

export type Report = (path: PropertyKey[], message: string) => void;

/** Checks several options together. It runs whenever the options in `needs` are valid, so that all problems show at once. */
export function crossCheck<T>(
  needs: readonly string[],
  check: (value: T, report: Report) => void,
): z.core.$ZodCheck<T> {
  const blocks = ({ code, path }: z.core.$ZodRawIssue): boolean =>
    code !== 'unrecognized_keys' && code !== 'custom' && (!path?.length || needs.includes(String(path[0])));
  return z.superRefine(
    (value: T, context) => check(value, (path, message) => context.addIssue({ code: 'custom', path, message })),
    { when: ({ issues }) => !issues.some(blocks) },
  );
}

/** The values of some options that are declared together. */
export type ValuesOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** Picks the values of those options out of a larger section. */
export function valuesOf<Shape extends z.ZodRawShape>(shape: Shape, all: ValuesOf<Shape>): ValuesOf<Shape> {
  return Object.fromEntries(Object.entries(all).filter(([name]) => name in shape)) as ValuesOf<Shape>;
}
