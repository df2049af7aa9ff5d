// Guesses what a value is, from its name and from how it moved.
import type { Json } from '../payload/json.ts';
import { snake } from '../payload/snake-case.ts';
import { type Parse, PARSERS } from '../payload/values.ts';

/** Matches any of these as a whole word of a snake-cased name. */
function anyWord(words: string): RegExp {
  return new RegExp(`(^|_)(${words.trim().replace(/\s+/g, '|')})(_|$)`);
}

const COUNTER = /^counters?(_|$)|(^|_)(total|counter)$/;

const LEVEL = anyWord(`active age (?<!total_)alloc available average avg busy cached capacity current depth free gauges?
  goroutines? heap idle in_?flight in_?use last latency len length limit live max mean median memory (mem|disk)_bytes
  min next open p\\d\\d+ pending per_sec(ond)? percent(ile)? queued? rate ratio running size stddev sys timestamp unix
  uptime usage used version waiting workers`);

const EVENT = anyWord(`accepted calls closed compactions? completed counts? created? drop(s|ped)? err(s|ors?)? events
  evictions executed fail(s|ed|ures?)? finished frees gc hits lookups mallocs misses ok panics processed pulled pushed
  (query|read|write)_[a-z]+ queries (?<=_)read reads received rejected reqs? requests? responses retries rx sent served
  success(es)? timeouts total tx writes written`);

function wordsOf(key: string): string {
  return snake(key).replace(/[^a-z\d]+/g, '_');
}

/** The nearest key that says anything decides. */
export function typeByName(keys: readonly string[]): 'counter' | 'level' | undefined {
  for (const words of keys.map(wordsOf).reverse()) {
    if (COUNTER.test(words)) return 'counter';
    if (LEVEL.test(words)) return 'level';
    if (EVENT.test(words)) return 'counter';
    if (/^num_/.test(words)) return 'level';
  }
}

/** Within a day of now, in Unix seconds or a finer unit. */
function isClock(value: number): boolean {
  return [1e-3, 1, 1e3, 1e6].some((perMilli) => Math.abs(value / perMilli - Date.now()) < 86_400_000);
}

/** Why these look like counters, if they do. Each run is the values of one series, oldest first. */
export function whyCounter(keys: readonly string[], runs: readonly (readonly number[])[]): string | undefined {
  const steps = runs.flatMap((run) => run.slice(1).map((value, index) => value - (run[index] ?? value)));
  if (steps.some((step) => step < 0) || runs.flat().some((value) => value < 0 || isClock(value))) return undefined;
  const named = typeByName(keys);
  const rose = steps.some((step) => step > 0);
  if (named === 'counter') return rose ? 'named like a counter, and only rose' : 'named like a counter';
  return rose && named === undefined ? 'only rose' : undefined;
}

/** A duration in text is a length of time, unless its name says that it adds them up. */
export function isTotal(key: string): boolean {
  return anyWord('total').test(wordsOf(key));
}

const UNITS = Object.entries({
  By: anyWord('bytes'),
  ns: /(^|_)(ns|nanos|nanoseconds)(_total)?$/,
  us: /_(us|micros|microseconds)(_total)?$/,
  ms: /(^|_)(ms|millis|milliseconds)(_total)?$/,
  s: /(^|_)(secs?|seconds)(_total)?$/,
});

export function unitByName(key: string): string | undefined {
  const words = wordsOf(key);
  return /(^|_)per_/.test(words) ? undefined : UNITS.find(([, pattern]) => pattern.test(words))?.[0];
}

/** How to read a string that holds a number. */
export function parseFor(value: Json | undefined): Parse | undefined {
  if (typeof value !== 'string') return undefined;
  return (['number', 'duration', 'timestamp'] as const).find((parse) => Number.isFinite(PARSERS[parse](value)));
}
