// Tracks a survey's position in its payloads, and the values at that position.
import { uniqueName } from '../../../text/unique-name.ts';
import { isObject, type Json } from './json.ts';
import { type RuleOptions, snake } from '../../../../monitors/expvar/toolkit.ts';
import { becomeAlike, holdsSecrets, isSecretName, isUrl, KEEP_SAFE_PART } from './secrets.ts';

/** The value at one position in each payload, oldest first. */
export type Timeline = readonly (Json | undefined)[];

/** The path so far. After a wildcard or an array, it covers many positions in the payload. */
export interface Cursor {
  readonly segments: readonly string[];
  /** The keys that go into the metric's name. */
  readonly keys: readonly string[];
  /** All keys so far, as the Go source knows them, with `undefined` for a wildcard. */
  readonly sourceKeys: readonly (string | undefined)[];
  readonly dimensions: RuleOptions['dimensions'];
  /** Dimensions to remove, because they are secret or more useful dimensions carry the same information. */
  readonly without?: string[];
  /** Whether values become one series because what tells them apart is secret. */
  readonly mergesValues?: boolean;
  /** Splits the key of the last segment. */
  readonly template?: string;
  /** Whether the rule needs an explicit name, because its path alone would give a different name. */
  readonly needsName?: boolean;
  readonly depth: number;
}

export const RESERVED_DIMENSIONS = ['host', 'application_name', 'instance', 'key', 'index'];

export const ROOT: Cursor = { segments: [], keys: [], sourceKeys: [], dimensions: [], depth: 0 };

export const pathOf = ({ segments }: Cursor): string => segments.join('.');

export const hasStatusCode = ({ dimensions, template }: Cursor): boolean =>
  dimensions.some(({ name }) => name === 'code') || template?.includes('{code}') === true;

/** Makes a name safe for a config file, where `${…}` would be read as a variable. */
export const safeName = (name: string): string => snake(name.toWellFormed()).replace(/[${}\ufffd]/g, '_');

export function keysOf(objects: readonly (Json | undefined)[]): string[] {
  return [...new Set(objects.filter(isObject).flatMap((object) => Object.keys(object)))];
}

export function childTimeline(timeline: Timeline, key: string): Timeline {
  return timeline.map((value) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined));
}

/** Removes these dimensions, so that the values that differ only in them are added up. */
export function without(cursor: Cursor, names: readonly string[]): Cursor {
  return names.length > 0 ? { ...cursor, without: [...(cursor.without ?? []), ...names] } : cursor;
}

/** Whether a dimension is named like a secret, or has a general name such as `id` in a collection of secrets. */
export function isSecretDimension({ keys }: Cursor, name: string): boolean {
  return isSecretName(name) || (/^(name|id|key|value)$/i.test(name) && holdsSecrets(keys.at(-1) ?? ''));
}

/** `values` are those that the dimension has had. */
export function withDimension(
  cursor: Cursor,
  wanted: string,
  source: { JSONPath: string } | { valuePath: string },
  values: readonly (Json | undefined)[],
): Cursor {
  const isTaken = (name: string): boolean =>
    RESERVED_DIMENSIONS.includes(name) || cursor.dimensions.some((dimension) => dimension.name === name);
  const parent = safeName(cursor.keys.at(-1) ?? '');
  const name = uniqueName(isTaken(safeName(wanted)) ? `${parent}_${safeName(wanted)}` : safeName(wanted), isTaken);
  const replace = values.some(isUrl) || /(^|_)ur[li]$/.test(name) ? { replace: KEEP_SAFE_PART } : {};
  const dimensions = [...cursor.dimensions, { name, ...source, ...replace }];
  const isSecret = isSecretDimension(cursor, wanted);
  const mergesValues = cursor.mergesValues || (isSecret ? new Set(values).size > 1 : becomeAlike(values));
  return without({ ...cursor, dimensions, mergesValues }, isSecret ? [name] : []);
}

export function descend(cursor: Cursor, segment: string, key?: string): Cursor {
  const keys = key === undefined ? cursor.keys : [...cursor.keys, key];
  return {
    ...cursor,
    segments: [...cursor.segments, segment],
    keys,
    sourceKeys: [...cursor.sourceKeys, key],
    depth: cursor.depth + 1,
  };
}

/** Enters an array whose elements are identified by a name, and not by their index. */
export function descendIntoElements(cursor: Cursor): Cursor {
  const name = uniqueName('index', (taken) => cursor.dimensions.some((dimension) => dimension.name === taken));
  const dimensions = [...cursor.dimensions, { name, JSONPath: pathOf(cursor) }];
  return descend(without({ ...cursor, dimensions }, [name]), '*');
}
