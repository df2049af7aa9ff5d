// Guesses a value's type and unit from the words in its name.

import { snake } from '../payload/snake-case.ts';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Words for a statistic, a setting or a state. They take priority over the words for events. */
const STATE =
  words(`active age alive available average avg backlog behind busy cap capacity cardinality concurrency concurrent
  cores cur current depth dev enabled eps fraction free gauge gauges goroutine goroutines healthy heap high idle inflight
  interval inuse lag last latest len length level limit live load low max maximum mean median min minimum next now oldest open
  outstanding pct peak pending percent percentage percentile period pid port progress qps quantile rate ratio ready recent
  remaining rps rss running since size sizes state stddev temperature threshold timestamp tps ttl unix uptime usage used
  utilization version waiting watermark`);

/** Words for events. They match with or without a final s. */
const EVENT = words(`abort accept access ack add attempt backup call cancel checkpoint close collision commit compaction
  conflict connect create decode del delete delivery deserialize dial disconnect download drop election encode err error event
  eviction exception exec execution expiration fail failure fallback fault fetch flush free gc get handshake heartbeat hit
  insert invalid invocation iteration join kill load login lookup malloc message miss misses msg ok op overflow packet panic ping
  poll pong publish pull push put queries query read receive reconnect recv redirect refresh reject reload remove replies req
  request reset resp response restart restore retries retry rollback rpc run rx scan send sent serialize set success successes
  sync tick timeout tx update upload view visit warning write written lost found gone bad unknown change operation recovery
  recoveries starts stops successful times transaction`);

/** Words for things whose current number is usually a gauge. */
const THING =
  words(`alloc allocated bucket buffer cache cached channel client conn connected connection consumer context cpu disk entries
  entry fd file handle height id index item key leader listener mem member memory node object offset partition peer pool
  position process processes proxies queue queued replica route routine row segment series server session shard slot socket
  status stream subscriber subscription sys table task term thread topic user value watcher weight worker`);

/** These end in -ed, and still name a state. */
const NOT_EVENTS =
  words(`allocated blocked buffered cached configured connected deferred disabled enabled expected locked
  mapped occupied paused pinned queued registered required reserved seed speed started supported unacked unused used`);

const SUMS = words('total totals sum cumulative');

/** Names that say only that there are metrics inside. */
export const GENERIC = /^(stats?|statistics|metrics?|counters?|gauges?|vars|values|status|info|data|app|counts)$/;

export function wordsOf(key: string): string[] {
  return snake(key.replace(/[\u00b5\u03bc]s/g, '_us')).match(/[a-z]+\d*|\d+/g) ?? [];
}

const isIn = (set: Set<string>, word: string): boolean => set.has(word) || set.has(word.replace(/s$/, ''));
const isPast = (word: string): boolean =>
  /^[a-z]{2,}ed$|^(sent|written|lost|done|seen)$/.test(word) && !NOT_EVENTS.has(word);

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
const LEADING_STATE = /^(is|has|last|latest|recent|current|heap)_/;
const OUTCOME = /^(errors?|errs?|fails?|failures?|hits|misses|retries|timeouts)$/;

export const isDuration = (key: string): boolean =>
  wordsOf(key).some((word) => /^(duration|latency|elapsed|took|delay|time|rtt)$/.test(word));

/** The tests are in order of priority. */
function hintFromKey(key: string): NameHint | undefined {
  const stated = statedKind(key);
  if (stated) return { kind: stated, strength: 'stated' };
  const all = wordsOf(key);
  const [text, last = ''] = [all.join('_'), all.at(-1)];
  const isSum = (word: string): boolean => SUMS.has(word) && !/mem|disk|heap|space|swap/.test(text);
  const isEvent = (word: string): boolean => isIn(EVENT, word) || isPast(word);

  if (text.startsWith('total_alloc')) return strong('counter');
  if (STATISTIC.test(text) || LEADING_STATE.test(text)) return strong('gauge');
  if (isSum(last) || isPast(last) || (OUTCOME.test(last) && !/^(max|min)_/.test(text))) return strong('counter');
  if (all.some((word) => STATE.has(word)) || /(^|_)queued?$|timeout_(ms|s|secs?|seconds)$/.test(text))
    return strong('gauge');
  if (all.some(isSum) || /^wait_|(^|_)cpu_(time|seconds)/.test(text)) return strong('counter');
  // A duration usually measures the latest run, and a timeout is usually a setting.
  if (isDuration(key) || (last === 'timeout' && all[0] !== 'num')) return weak('gauge');
  if (all.some(isEvent) || /(^|_)(in|out)_?bytes|bytes_(in|out)/.test(text)) return strong('counter');
  // In `rows_by_table`, the thing that is counted comes before `by`.
  const noun =
    all
      .slice(0, all.includes('by') ? all.indexOf('by') : undefined)
      .findLast((word) => !/^(counts?|num|number|n|\d+)$/.test(word)) ?? '';
  if (isIn(THING, noun) || (noun !== '' && last === 'count')) return weak('gauge');
}

const SETTINGS = /(^|_)(config|configuration|conf|cfg|settings|options|opts|flags|limits|params)$/;

/** The innermost key that gives a hint decides, unless a parent key states the kind or holds settings. */
export function kindByName(keys: readonly string[]): NameHint | undefined {
  const [key = '', ...parents] = keys.toReversed();
  const stated = parents.find((parent) => /^(counters|gauges)$/i.test(parent));
  if (stated) return hintFromKey(stated);
  if (parents.some((parent) => SETTINGS.test(snake(parent))) && !/reload|error|fail/i.test(key)) return weak('gauge');
  // The time that a process has spent on the CPU only grows.
  if (/(^|_)cpu_(\w+_)?(time|ticks)(_[num]?s)?$/.test(keys.flatMap(wordsOf).join('_'))) return strong('counter');
  // A parent such as `cache` or `server` names a thing, and says nothing of its fields.
  return hintFromKey(key) ?? parents.map(hintFromKey).find((hint) => hint && hint.strength !== 'weak');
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
