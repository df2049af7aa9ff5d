// Guesses the type of a value, from its name and from how it changed.

import { type Json, numberIn } from './json.ts';
import { type Parse, PARSERS } from '../../../../monitors/expvar/toolkit.ts';
import type { Evidence, EvidenceFor } from '../source/index.ts';
import type { Cursor, Timeline } from './cursor.ts';
import { isDuration, type Kind, kindByName, unitByName, type NameHint, wordsOf } from './words.ts';

const DAY_MILLIS = 86_400_000;
const SIXTEEN_YEARS_MILLIS = 5e11;

/** Whether the value is a Unix time, in seconds or a finer unit, within a margin of now. */
const isUnixTime = (value: number, marginMillis: number): boolean =>
  [1e-3, 1, 1e3, 1e6].some((perMilli) => Math.abs(value / perMilli - Date.now()) < marginMillis);

const isNamedLikeDate = (key: string): boolean => /time|date|stamp|start|boot/i.test(key) && !/total|sum/i.test(key);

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
export function guessKind(
  keys: readonly string[],
  timelines: readonly (readonly number[])[],
  named = kindByName(keys),
): Guess {
  const values = timelines.flat();
  const steps = timelines.flatMap((timeline) =>
    timeline.slice(1).map((value, index) => value - (timeline[index] ?? value)),
  );
  const rises = steps.filter((step) => step > 0).length;
  const movement = steps.some((step) => step < 0) ? 'fell' : rises > 0 ? 'rose' : 'none';
  const guess = (kind: Kind | undefined, why: string, isCertain = false): Guess => {
    return { kind, why, isCertain, named, movement };
  };

  if (movement === 'fell' || values.some((value) => value < 0)) return guess('gauge', 'it can fall', true);
  if (values.some((value) => isUnixTime(value, DAY_MILLIS))) return guess('gauge', 'a time of day', true);
  // This is not certain, because a total of 1.5 s in nanoseconds looks like a day in 2017.
  if (isNamedLikeDate(keys.at(-1) ?? '') && values.some((value) => isUnixTime(value, SIXTEEN_YEARS_MILLIS)))
    return guess('gauge', 'a time of day');
  if (named?.strength === 'stated') return guess(named.kind, `its name says ${named.kind}`, true);
  const canHaveFractions = /total|sum|count|sec|time|duration|cost/i.test(keys.join());
  if (!values.every(Number.isInteger) && !canHaveFractions && rises < CONVINCING_RISES)
    return guess('gauge', 'a fraction');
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

/** Only a word such as `duration` leaves it open whether the time adds up. An `uptime` or a `timeout` never does. */
function lengthHint(key: string): NameHint {
  const isOpen = isDuration(key) && (kindByName([key])?.strength === 'weak' || kindByName([key])?.kind === 'counter');
  return { kind: 'gauge', strength: isOpen ? 'weak' : 'strong' };
}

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
  const canCount = !has('boolean') && parse !== 'timestamp';
  // A duration in text is a length of time, unless its name says that it adds them up.
  const isLength = parse === 'duration' && !wordsOf(key).includes('total');
  const guessed = canCount ? guessKind(keys, numbers, isLength ? lengthHint(key) : undefined) : FLAG_OR_TIME;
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
