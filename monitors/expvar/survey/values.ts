// Guesses the type of a value, from its name and from how it changed.

import { type Json, numberIn } from './json.ts';
import { type Parse, PARSERS } from '../payload/parsers.ts';
import type { Evidence, EvidenceFor } from '../source/index.ts';
import type { Cursor, Timeline } from './cursor.ts';
import { isDuration, type Kind, kindByName, unitByName, type NameHint, wordsOf } from './words.ts';

/**
 * Whether the value is a Unix time, in seconds or a finer unit, within a day of now. If the key is named like a time,
 * the margin is about 16 years.
 */
function isUnixTime(value: number, key: string): boolean {
  const margin = /time|date|stamp|start|boot/i.test(key) && !/total|sum/i.test(key) ? 5e11 : 86_400_000;
  return [1e-3, 1, 1e3, 1e6].some((perMilli) => Math.abs(value / perMilli - Date.now()) < margin);
}

export interface Guess {
  /** Undefined if neither the name nor the values show the kind. */
  readonly kind: Kind | undefined;
  readonly why: string;
  /** Whether the kind is final, so that sibling fields cannot change it. */
  readonly isCertain: boolean;
  readonly named: NameHint | undefined;
  readonly movement: 'fell' | 'rose' | 'none';
}

// A random gauge has a 1 in 24 chance of rising this many times in a row.
const CONVINCING_RISES = 3;

/** Each timeline holds the values of one series, oldest first. */
export function guessKind(keys: readonly string[], timelines: readonly (readonly number[])[]): Guess {
  const values = timelines.flat();
  const steps = timelines.flatMap((timeline) =>
    timeline.slice(1).map((value, index) => value - (timeline[index] ?? value)),
  );
  const rises = steps.filter((step) => step > 0).length;
  const movement = steps.some((step) => step < 0) ? 'fell' : rises > 0 ? 'rose' : 'none';
  const named = kindByName(keys);
  const guess = (kind: Kind | undefined, why: string, isCertain = false): Guess => {
    return { kind, why, isCertain, named, movement };
  };

  if (movement === 'fell' || values.some((value) => value < 0)) return guess('gauge', 'it can fall', true);
  if (values.some((value) => isUnixTime(value, keys.at(-1) ?? ''))) return guess('gauge', 'a time of day', true);
  if (named?.strength === 'stated') return guess(named.kind, `its name says ${named.kind}`, true);
  const canHaveFractions = /total|sum|count|sec|time|duration|cost/i.test(keys.join());
  if (!values.every(Number.isInteger) && !canHaveFractions && rises === 0) return guess('gauge', 'a fraction');
  if (named?.kind === 'counter') return guess('counter', `named like a counter${rises > 0 ? ', and only rose' : ''}`);
  if (named ? named.strength === 'weak' && rises >= CONVINCING_RISES : rises > 0) return guess('counter', 'only rose');
  return guess(named?.kind, 'named like a gauge');
}

/** How to read a string that holds a number. */
export function parseFor(value: Json | undefined): Parse | undefined {
  if (typeof value !== 'string') return undefined;
  return (['number', 'duration', 'timestamp'] as const).find((parse) => !Number.isNaN(PARSERS[parse](value)));
}

const FLAG_OR_TIME: Guess = {
  kind: 'gauge',
  why: 'a flag or a time',
  isCertain: true,
  named: { kind: 'gauge', strength: 'strong' },
  movement: 'none',
};

/** Information about the service other than its payloads. */
export interface Clues {
  readonly evidenceFor?: EvidenceFor;
  /** The indexes of the payloads that were fetched immediately after the payload before them. */
  readonly rereads?: readonly number[];
}

// A gauge that is 0 or 1 at random has a 1 in 256 chance of looking like a delta this many times in a row.
const MIN_REREADS = 4;

/** A delta is above zero at every sample, and close to zero when it is read again immediately. */
function isDelta(timeline: readonly number[], rereads: readonly number[]): boolean {
  const wasReset = (index: number): boolean => {
    const [first = NaN, second = NaN] = timeline.slice(index - 1, index + 1);
    return first > 0 && second >= 0 && second <= first / 4;
  };
  return rereads.length >= MIN_REREADS && rereads.every(wasReset);
}

/** How to read some values. */
export interface Interpretation extends Guess {
  readonly isDelta: boolean;
  /** Where the source shows the kind. */
  readonly evidence: Evidence | undefined;
  readonly parse: Parse | undefined;
  readonly unit: string | undefined;
  readonly isDuration: boolean;
}

/**
 * Returns how to read the values, or a description of them if they are not a metric. With no timelines, only the name
 * is used.
 */
export function interpret(
  { keys, sourceKeys }: Cursor,
  timelines: readonly Timeline[],
  clues: Clues,
): Interpretation | string {
  const key = keys.at(-1) ?? '';
  const values = timelines.flat();
  const has = (kind: string): boolean => values.some((value) => typeof value === kind);
  const parse = values.map(parseFor).findLast(Boolean);
  const numbers = timelines.map((timeline) => timeline.map((value) => numberIn(value, parse)).filter(Number.isFinite));
  // A duration in text is a length of time, unless its name says that it adds them up.
  const canCount = !has('boolean') && (parse === 'duration' ? wordsOf(key).includes('total') : parse !== 'timestamp');
  const guessed = canCount ? guessKind(keys, numbers) : FLAG_OR_TIME;
  const resets =
    canCount &&
    guessed.named?.kind !== 'gauge' &&
    timelines.some((timeline) =>
      isDelta(
        timeline.map((value) => numberIn(value, parse)),
        clues.rereads ?? [],
      ),
    );
  // Observed behaviour overrides the source, which may be from another version of the service.
  const fromSource = resets ? undefined : clues.evidenceFor?.(sourceKeys);
  const canFall = !canCount || guessed.movement === 'fell' || numbers.flat().some((value) => value < 0);
  const evidence = fromSource?.kind === 'counter' && canFall ? undefined : fromSource;
  const guess: Guess = evidence
    ? { ...guessed, kind: evidence.kind, isCertain: true }
    : { ...guessed, ...(resets && { why: 'it resets when it is read' }) };

  if (timelines.length > 0 && !has('number') && !has('boolean')) {
    if (!parse) return has('string') ? 'text' : 'null or NaN';
    // Digits in text that never change are usually a version or an id.
    const isConstant = numbers.every((timeline) => new Set(timeline).size < 2);
    const isQuantity =
      values.every((value) => typeof value === 'string' && /^0x.{1,8}$/.test(value)) &&
      !/id$|hash|addr|version|flags/i.test(key);
    if (parse === 'number' && isConstant && guess.kind !== 'counter' && !isQuantity)
      return 'digits in text, which parse: number would read';
  }
  const unit = parse && parse !== 'number' ? 's' : unitByName(key);
  return { ...guess, isDelta: resets, evidence, parse, unit, isDuration: isDuration(key) };
}
