// Guesses a value's type and unit from the words in its name.

import { snake } from '../../../../monitors/expvar/toolkit.ts';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Words that make a current amount of whatever they describe, as in `pending_queries_total`. */
const CURRENT = words(`active alive backlog busy concurrent cur curr current goroutine goroutines inflight inuse live
  outstanding pending queued running unacked waiting`);

/** Words for a statistic, a setting or a state. They take priority over the words for events. */
const STATE =
  words(`age available average avg behind cap capacity cardinality concurrency cores depth dev enabled eps fraction free
  gauge gauges healthy heap high idle interval lag last latest len length level limit load low max maximum mean median min
  minimum next now oldest open pct peak percent percentage percentile period pid port progress qps quantile rate ratio ready
  recent remaining resident rps rss since size sizes state stddev temperature threshold timestamp tps ttl unix uptime usage
  used utilization version watermark`);

/** Words for how an event ended. These and the next words match with or without a final s. */
const OUTCOME = words(`abort collision conflict destroy drop err error eviction exception fail failure hit mismatch
  mismatches miss misses panic reject rejection retries retry timeout violation warn warning`);

const EVENT = words(`accept access ack acquire add attempt backup bypass call cancel checkpoint close commit compact
  compaction connect create decode del delete delivery deserialize dial disconnect download election encode event exec
  execution expiration fallback fault fetch flush free garbage gc get handshake heartbeat import incr insert invalid
  invocation iteration join kill load login lookup malloc match merge message msg ok op overflow packet ping poll pong
  publish pull push put queries query read receive reconnect recv redirect refresh release reload remove replies req request
  reset resp response restart restore rollback rpc run rx scan send sent serialize set success successes sync tick tx update
  upload view visit write written lost found gone bad unknown change operation recovery recoveries starts stops successful
  times transaction`);

/** Words for a level or a position. */
const LEVEL =
  words(`alloc allocated buffer cache cached connected cpu disk height id index leader mem memory offset pool
  position queue status sys term value weight`);

/** Words for things that a process holds and lets go of. */
const HELD =
  words(`channel client conn connection consumer context fd handle listener member node partition peer process
  processes proxies replica routine server session shard slot socket stream subscriber subscription task thread watcher
  worker`);

/** Words for things that a process stores. Their number is a gauge, although it may only grow for a long time. */
const STORED = words(`bucket entries entry file item key object record rev route row segment series table topic user`);

/** These end in -ed, and still name a state. */
const NOT_EVENTS =
  words(`acquired allocated blocked buffered cached configured connected deferred desired disabled enabled
  estimated expected locked mapped occupied paused pinned planned queued registered required reserved started supported
  targeted unacked unused used wanted`);

const SUMS = words('tot total totals sum cumulative');

/** Names that say only that there are metrics inside. */
export const GENERIC = /^(stats?|statistics|metrics?|counters?|gauges?|vars|values|status|info|data|app|counts)$/;

export function wordsOf(key: string): string[] {
  return snake(key.replace(/[\u00b5\u03bc]s/g, '_us')).match(/[a-z]+\d*|\d+/g) ?? [];
}

const isIn = (set: Set<string>, word: string): boolean => set.has(word) || set.has(word.replace(/s$/, ''));
const isPast = (word: string): boolean =>
  /^[a-z]+[^e]ed$|^(freed|sent|written|lost|done|seen)$/.test(word) && !NOT_EVENTS.has(word);

export type Kind = 'counter' | 'gauge';

export interface NameHint {
  readonly kind: Kind;
  /** `stated` means that the name contains the kind itself. A `weak` hint is overridden if the value keeps rising. */
  readonly strength: 'stated' | 'strong' | 'weak';
}

const strong = (kind: Kind): NameHint => ({ kind, strength: 'strong' });
const weak = (kind: Kind): NameHint => ({ kind, strength: 'weak' });

/** Finds the kind in names such as `gauge_workers`, `jobs{type="counter"}` and `mtype_is_gauge.what_is_size`. */
export function statedKind(key: string): Kind | undefined {
  const text = wordsOf(key).join('_');
  const stated =
    /(?:^|_)(?:m?type|kind)_(?:is_)?(gauge|counter)(?:_|$)|^(gauge|counter)s?(?:_|$)|_(gauge|counter)$/.exec(text);
  return stated?.slice(1).find(Boolean) as Kind | undefined;
}

const STATISTIC = /(^|_)(p\d\d+|in_(flight|use)|per_(s|sec|second|min|minute))(_|$)|_(at|minute)$/;
const LEADING_STATE = /^(is|has|last|latest|recent|cur|curr|current)_|^heap_|(^|_)heap[a-z]+/;
const COUNT = /^(counts?|cnt|num|number|n|\d+)$/;

export const isDuration = (key: string): boolean =>
  wordsOf(key).some((word) => /^(duration|latency|elapsed|took|delay|time|rtt)$/.test(word));

/** The tests are in order of priority. The last noun of a name says what is measured, and the words before it qualify it. */
function hintFromKey(key: string): NameHint | undefined {
  const stated = statedKind(key);
  if (stated) return { kind: stated, strength: 'stated' };
  const text = wordsOf(key).join('_');
  const all = text.split('_').map((word) => word.replace(/(?<=[a-z]{3})\d+$/, ''));
  const [first = '', last = ''] = [all[0], all.at(-1)];
  const isSum = (word: string): boolean => SUMS.has(word) && !/mem|disk|heap|space|swap/.test(text);
  const isEvent = (word: string): boolean => isIn(EVENT, word) || isIn(OUTCOME, word) || isPast(word);
  // In `rows_by_table` and `entries_in_log`, the thing that is counted comes before the preposition.
  const end = all.findIndex((word, index) => /^(by|in|from)$/.test(word) && index > 0 && index < all.length - 1);
  const nouns = all.slice(0, end < 0 ? undefined : end).filter((word) => !COUNT.test(word));
  const noun = nouns.findLast((word) => !SUMS.has(word)) ?? '';
  const isCounted = all.some((word) => COUNT.test(word));
  // `max_retries` and `read_timeout` are settings, but `max_idle_destroy_count` counts why something happened.
  const isLimit = /^(max|min)$/.test(first) && !(isCounted && nouns.length > 2);
  const isOutcome = isIn(OUTCOME, noun) && (noun !== 'timeout' || isCounted || isSum(last)) && !isLimit;

  if (text.startsWith('total_alloc')) return strong('counter');
  if (STATISTIC.test(text) || LEADING_STATE.test(text)) return strong('gauge');
  if (isPast(last) || isOutcome || (isIn(OUTCOME, first) && last === 'count')) return strong('counter');
  const isCurrent = all.some((word) => CURRENT.has(word)) && !(all.some(isSum) && isDuration(key));
  if (isCurrent) return strong('gauge');
  if (isSum(last) || (/^ops?$/.test(last) && !isLimit)) return strong('counter');
  if (all.some((word) => STATE.has(word)) || /(^|_)queue$|timeout_(ms|s|secs?|seconds)$/.test(text))
    return strong('gauge');
  // One `row` may be the name of an operation, but `rows` are an amount.
  const isAmount = (things: Set<string>): boolean => isIn(things, noun) && (isCounted || noun.endsWith('s'));
  const isThing = isAmount(HELD) || isAmount(STORED);
  if (isThing && first === 'total' && !all.some(isEvent)) return weak('gauge');
  if (all.some(isSum) || /^wait_|(^|_)cpu_(time|seconds)/.test(text)) return strong('counter');
  // A duration usually measures the latest run, and a timeout is usually a setting.
  if (isDuration(key) || last === 'timeout') return weak('gauge');
  // `import_workers` are there now, but `closed_sockets` and `new_conns` add up.
  const addsUp = (word: string): boolean => isPast(word) || /^(new|bad|invalid|successful)$/.test(word);
  if (isAmount(HELD)) return nouns.slice(-3).some(addsUp) ? strong('counter') : weak('gauge');
  if (all.some(isEvent) || /(^|_)(in|out)_?bytes|bytes_(in|out)/.test(text)) return strong('counter');
  if (isAmount(STORED)) return strong('gauge');
  if (isIn(LEVEL, noun) || (NOT_EVENTS.has(last) && last !== 'started') || (noun !== '' && last === 'count'))
    return weak('gauge');
}

const SETTINGS = /(^|_)(config|configuration|conf|cfg|settings|options|opts|flags|limits|params)$/;

/** The innermost key that gives a hint decides, unless a parent key states the kind or holds settings. */
export function kindByName(keys: readonly string[]): NameHint | undefined {
  const [key = '', ...parents] = keys.toReversed();
  const stated = parents.find((parent) => /^(counters|gauges)$/i.test(parent));
  if (stated) return hintFromKey(stated);
  if (
    parents.some((parent) => SETTINGS.test(snake(parent))) &&
    !/reload|error|fail|mismatch|collision|conflict/i.test(key)
  )
    return weak('gauge');
  // The time that a process has spent on the CPU only grows.
  if (/(^|_)cpu_(\w+_)?(time|ticks)(_[num]?s)?$/.test(keys.flatMap(wordsOf).join('_'))) return strong('counter');
  // A parent such as `cache` or `server` names a thing, and says nothing of its fields.
  const hints = parents.filter((parent) => !isIn(STORED, wordsOf(parent).at(-1) ?? '')).map(hintFromKey);
  return hintFromKey(key) ?? hints.find((hint) => hint && hint.strength !== 'weak');
}

const UNITS = Object.entries({
  By: /(^|_)bytes(_|$)/,
  ns: /(^|_)(ns|nanos|nanoseconds)(_total)?$/,
  us: /_(us|micros|microseconds)(_total)?$/,
  ms: /(^|_)(ms|millis|milliseconds)(_total)?$/,
  s: /(^|_)(secs?|seconds)(_total)?$/,
});

export function unitByName(key: string): string | undefined {
  const text = wordsOf(key).join('_');
  // In `le_5ms` and `over_100_bytes` the unit is that of a bound, and the value is a count.
  const isBound =
    /(^|_)(le|lt|lte|ge|gt|gte|under|over|above|below|to|bucket)_?\d/.test(text) ||
    /(^|[^a-z\d])\d+[nu\u00b5\u03bcm]?s$/i.test(key);
  return isBound || /(^|_)per_/.test(text) ? undefined : UNITS.find(([, pattern]) => pattern.test(text))?.[0];
}
