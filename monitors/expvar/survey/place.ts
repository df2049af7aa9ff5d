// Where a survey is in its payloads, and what stands there.
import { distinct } from '../../../src/distinct.ts';
import { isObject, type Json } from '../json.ts';
import { snake } from '../names.ts';
import type { RuleOptions } from '../options.ts';

/** What stood in one spot of each payload. */
export type Run = readonly (Json | undefined)[];

/** Where a path has got to. It stands for many spots once it has passed a wildcard or an array. */
export interface Place {
  readonly segments: readonly string[];
  /** Those that go into the metric's name. */
  readonly keys: readonly string[];
  readonly dimensions: RuleOptions['dimensions'];
  readonly about?: string;
  /** The path alone would give another name. */
  readonly needsName?: boolean;
  /** It was reached through an array, with no segment. */
  readonly isElement?: boolean;
  readonly depth: number;
}

const RESERVED_DIMENSIONS = ['host', 'application_name', 'instance', 'key', 'index'];

export const pathOf = ({ segments }: Place): string => segments.join('.');

/** Fit for a config, where `${…}` would be a variable. */
export const plain = (name: string): string => snake(name).replace(/[${}]/g, '_').toWellFormed();

export function keysOf(objects: readonly (Json | undefined)[]): string[] {
  return [...new Set(objects.filter(isObject).flatMap((object) => Object.keys(object)))];
}

export function below(run: Run, key: string): Run {
  return run.map((value) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined));
}

export function withDimension(
  place: Place,
  wanted: string,
  source: { JSONPath: string } | { valuePath: string },
): Place {
  const isTaken = (name: string): boolean =>
    RESERVED_DIMENSIONS.includes(name) || place.dimensions.some((dimension) => dimension.name === name);
  const parent = plain(place.keys.at(-1) ?? '');
  const name = distinct(isTaken(plain(wanted)) ? `${parent}_${plain(wanted)}` : plain(wanted), isTaken);
  return { ...place, dimensions: [...place.dimensions, { name, ...source }] };
}

export function into(place: Place, segment: string, key?: string): Place {
  const keys = key === undefined ? place.keys : [...place.keys, key];
  return { ...place, segments: [...place.segments, segment], keys, isElement: false, depth: place.depth + 1 };
}
