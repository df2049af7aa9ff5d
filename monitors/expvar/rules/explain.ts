// Why a rule gave less than its writer expected. Values are never quoted, since text can be a secret.

import { nearest } from '../../../src/text/nearest.ts';
import { isObject, type Json, type JsonObject } from '../payload/json.ts';
import type { Outcome } from './collector.ts';
import { type Layout, MAX_BUCKETS } from './histogram.ts';
import { splitKey } from './key-template.ts';
import { type Rule, templateStep } from './rule.ts';
import type { Segment } from './segment.ts';
import { placeOf, type Step, Walker } from './walk.ts';

function whyNoValue(value: Json, rule: Rule): string {
  const { JSONPath, pathSeparator, parse, values, type } = rule.options;
  if (value === null) return 'is null, NaN or infinite';
  if (type === 'histogram') {
    if (!isObject(value)) return 'is not an object. End the path on the object that holds the buckets';
    if (rule.layoutOf(value)) return 'has a bucket that holds no count';
    return `is not a histogram, which has up to ${MAX_BUCKETS} numbers for keys. For keys such as 250ms, add parse: duration`;
  }
  if (parse === 'length') return 'is not an array or an object, so has no length';
  if (isObject(value)) return `is an object. Name a key in it, or use "${JSONPath}${pathSeparator}*"`;
  if (values) return 'is text that values does not list';
  return parse ? `is text that is not a ${parse}` : 'is text. Add parse: number, duration or timestamp';
}

function whyPassedOver(value: Json, steps: readonly Step[], rule: Rule): string {
  const { type, key, rest } = rule.options;
  if (rule.template && !splitKey(rule.template, String(templateStep(rule, steps)?.key)))
    return `does not fit key "${key}"`;
  const isHistogram =
    isObject(value) &&
    type === 'histogram' &&
    rule.layoutOf(value) &&
    rule.histogramOf(value, rule.layoutOf(value) as Layout);
  const isRead =
    type === 'histogram'
      ? isHistogram
      : type === 'info' || type === 'ignore'
        ? value !== null
        : !Number.isNaN(rule.numberOf(value));
  if (!isRead) return whyNoValue(value, rule);
  return rest
    ? 'was taken by an earlier rule'
    : "has no value for a {dimension} of the name, or does not fit a dimension's key";
}

function whyStopped(value: Json, segment: Segment): string {
  if (Array.isArray(value)) return `is an array of ${value.length}, with no index "${segment.text}"`;
  if (!isObject(value)) return `is not an object, so has no "${segment.text}"`;
  const keys = nearest(segment.text, Object.keys(value).slice(0, 1000), 3).map((key) => `"${key.slice(0, 80)}"`);
  return keys.length > 0 ? `has no key "${segment.text}". Nearest: ${keys.join(', ')}` : 'is empty';
}

/** Why the rule takes nothing from this payload. */
export function explain(rule: Rule, payload: JsonObject): string {
  let furthest = { reach: -1, reason: 'it leads to an empty array' };
  const consider = (reach: number, steps: readonly Step[], why: () => string): void => {
    if (reach <= furthest.reach) return;
    const place = placeOf(steps, rule.options.pathSeparator);
    furthest = { reach, reason: `${place ? `"${place}"` : 'the payload'} ${why()}` };
  };
  const walker = new Walker(payload);
  walker.walk(rule.path, {
    takesArrays: rule.options.parse === 'length',
    found: (value, steps) => consider(Infinity, steps, () => whyPassedOver(value, steps, rule)),
    stopped: (value, steps, segment) => consider(steps.length, steps, () => whyStopped(value, segment)),
  });
  // Of a large payload, the first few pieces have to do.
  for (let left = 4, pieces = walker.finish(); left > 0 && !pieces.next().done;) left--;
  return furthest.reason;
}

/** A catch-all or a preset's rule is meant to find nothing at times. */
export function isUnmatched({ rule, matches, tooDeep }: Outcome): boolean {
  return matches + tooDeep === 0 && !rule.preset && !rule.options.rest && rule.options.type !== 'ignore';
}

/** One sentence for each value that gave no sample. */
export function lossesOf({ rule, unread }: Outcome): string[] {
  return unread.map(({ place, value }) => `"${place}" ${whyNoValue(value, rule)}`);
}
