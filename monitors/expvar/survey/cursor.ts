// Where a survey is in its payloads, and what stands there.
import { uniqueName } from '../../../src/text/unique-name.ts';
import { isObject, type Json } from './json.ts';
import { snake } from '../payload/snake-case.ts';
import type { RuleOptions } from '../rules/options.ts';

/** What stood in one spot of each payload. */
export type Run = readonly (Json | undefined)[];

/** Where a path has got to. It stands for many spots once it has passed a wildcard or an array. */
export interface Cursor {
  readonly segments: readonly string[];
  /** The keys that go into the metric's name. */
  readonly keys: readonly string[];
  /** All keys so far, as the Go source knows them, with `undefined` for a wildcard. */
  readonly trail: readonly (string | undefined)[];
  readonly dimensions: RuleOptions['dimensions'];
  /** Dimensions that repeat what better ones say. */
  readonly without?: string[];
  /** Splits the key of the last segment. */
  readonly template?: string;
  /** The path alone would give another name. */
  readonly needsName?: boolean;
  readonly depth: number;
}

export const RESERVED_DIMENSIONS = ['host', 'application_name', 'instance', 'key', 'index'];

export const ROOT: Cursor = { segments: [], keys: [], trail: [], dimensions: [], depth: 0 };

export const pathOf = ({ segments }: Cursor): string => segments.join('.');

export const hasStatusCode = ({ dimensions, template }: Cursor): boolean =>
  dimensions.some(({ name }) => name === 'code') || template?.includes('{code}') === true;

/** Fit for a config, where `${…}` would be a variable. */
export const plain = (name: string): string => snake(name.toWellFormed()).replace(/[${}\ufffd]/g, '_');

export function keysOf(objects: readonly (Json | undefined)[]): string[] {
  return [...new Set(objects.filter(isObject).flatMap((object) => Object.keys(object)))];
}

export function below(run: Run, key: string): Run {
  return run.map((value) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined));
}

export function withDimension(
  cursor: Cursor,
  wanted: string,
  source: { JSONPath: string } | { valuePath: string },
): Cursor {
  const isTaken = (name: string): boolean =>
    RESERVED_DIMENSIONS.includes(name) || cursor.dimensions.some((dimension) => dimension.name === name);
  const parent = plain(cursor.keys.at(-1) ?? '');
  const name = uniqueName(isTaken(plain(wanted)) ? `${parent}_${plain(wanted)}` : plain(wanted), isTaken);
  return { ...cursor, dimensions: [...cursor.dimensions, { name, ...source }] };
}

export function into(cursor: Cursor, segment: string, key?: string): Cursor {
  const keys = key === undefined ? cursor.keys : [...cursor.keys, key];
  return {
    ...cursor,
    segments: [...cursor.segments, segment],
    keys,
    trail: [...cursor.trail, key],
    depth: cursor.depth + 1,
  };
}

/** Enters an array whose elements are identified by a name, and not by their index. */
export function intoElements(cursor: Cursor): Cursor {
  const name = uniqueName('index', (taken) => cursor.dimensions.some((dimension) => dimension.name === taken));
  const dimensions = [...cursor.dimensions, { name, JSONPath: pathOf(cursor) }];
  return into({ ...cursor, dimensions, without: [...(cursor.without ?? []), name] }, '*');
}
