// What the words of a name say about its value.

import { snake } from '../payload/snake-case.ts';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** A statistic, a setting or a state: these outweigh any other word. */
const STATE =
  words(`active age alive available average avg backlog behind busy cap capacity concurrency concurrent config
  cores cur current depth dev enabled fraction free gauge gauges goroutine goroutines healthy heap high idle inflight inuse
  lag last latest len length limit live load low max maximum mean median min minimum next oldest open outstanding pct peak
  pending percent percentage percentile pid port progress qps quantile rate ratio ready remaining rps rss running since
  size sizes state stddev temperature threshold timestamp unix uptime usage used utilization version waiting watermark`);

/** Something that happens, with or without a final s. */
const EVENT = words(`abort accept access ack add attempt backup call cancel checkpoint close collision commit compaction
  conflict connect create decode del delete delivery dial disconnect download drop election encode err error event eviction
  exception exec execution expiration fail failure fallback fault fetch flush free gc get handshake heartbeat hit
  insert invalid invocation iteration kill load login lookup malloc message miss misses msg ok op overflow packet panic ping poll pong
  publish pull push put queries query read receive reconnect recv redirect refresh reject reload remove replies req request reset response
  restart restore retries retry rollback rpc run rx scan send sent set success successes sync timeout tx update upload view visit
  warning write written lost found gone bad unknown change operation recovery recoveries starts stops successful times transaction`);

/** Something that there is a number of. */
const STOCK =
  words(`alloc allocated bucket buffer cache cached client conn connected connection consumer cpu disk entries entry fd
  file handle height id index item key leader level mem member memory node object offset partition peer pool position process processes
  queue queued replica route row segment series server session shard slot status stream subscriber subscription sys table task term
  thread time topic user value watcher weight worker`);

const NOT_EVENTS = words(
  'allocated cached connected queued used enabled disabled speed seed started paused reserved locked',
);
const SUMS = words('total sum');

/** Names that say only that there are metrics inside. */
export const GENERIC = /^(stats?|statistics|metrics?|counters?|gauges?|vars|values|status|info|data|app|counts)$/;

export function wordsOf(key: string): string[] {
  return snake(key).match(/[a-z]+\d*|\d+/g) ?? [];
}

const isIn = (set: Set<string>, word: string): boolean => set.has(word) || set.has(word.replace(/s$/, ''));
const isPast = (word: string): boolean =>
  /^[a-z]{2,}ed$|^(sent|written|lost|done|seen)$/.test(word) && !NOT_EVENTS.has(word);

export type Kind = 'counter' | 'level';

/** What one key says, and whether it leaves room for doubt. */
function verdictOn(key: string): { kind: Kind; isWeak?: boolean } | undefined {
  const all = wordsOf(key);
  const [first = '', last = ''] = [all[0], all.at(-1)];
  const text = all.join('_');
  if (first === 'gauge' || first === 'gauges') return { kind: 'level' };
  if (/^counters?(_|$)|_counter$|^total_alloc|cumulative/.test(text)) return { kind: 'counter' };
  if (
    /(^|_)(p\d\d+|in_(flight|use)|per_(s|sec|second|min|minute))(_|$)|_(at|minute)$|^(is|has|last|current|heap)_/.test(
      text,
    )
  )
    return { kind: 'level' };
  if (SUMS.has(last) && !/mem|disk|heap|space|swap/.test(text)) return { kind: 'counter' };
  if (isPast(last) || (/^(errors?|err|failures|hits|misses|retries|timeouts)$/.test(last) && !/^(max|min)_/.test(text)))
    return { kind: 'counter' };
  if (all.some((word) => STATE.has(word)) || /(^|_)queued?$|_timeout_(ms|s|sec|seconds)$|interval/.test(text))
    return { kind: 'level' };
  if (all.some((word) => SUMS.has(word)) && !/mem|disk|heap|space|swap/.test(text)) return { kind: 'counter' };
  if (all.includes('latency')) return { kind: 'level' };
  if (all.some((word) => isIn(EVENT, word) || isPast(word)) || /(^|_)(in|out)_?bytes|bytes_(in|out)|^wait_/.test(text))
    return { kind: 'counter' };
  if (all.some((word) => isIn(STOCK, word))) return { kind: 'level', isWeak: true };
  if (all.some((word) => /^counts?$/.test(word))) return { kind: 'counter', isWeak: true };
  if (first === 'num') return { kind: 'level', isWeak: true };
}

/** The nearest key that says anything decides, unless one further up is a library's own word for the kind. */
export function kindByName(keys: readonly string[]): { kind: Kind; isWeak?: boolean } | undefined {
  const stated = keys.slice(0, -1).findLast((key) => /^(counters|gauges)$/i.test(key));
  const [own, ...above] = (stated ? [stated] : keys.toReversed()).map(verdictOn);
  // A parent such as `cache` or `server` names a thing, and says nothing of its fields.
  return own ?? above.find((verdict) => verdict && !verdict.isWeak);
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
  return /(^|_)per_/.test(text) ? undefined : UNITS.find(([, pattern]) => pattern.test(text))?.[0];
}
