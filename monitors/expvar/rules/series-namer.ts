// Assigns a series to each value. When some keys change at every scrape, the cache avoids naming the other keys again.
import type { ApplyFilters } from '../../../src/filters/apply.ts';
import { memo, memoText } from '../../../src/collections/memo.ts';
import { seriesKey } from '../../../src/model/identity.ts';
import type { Dimensions, Input, Metric } from '../../../src/model/index.ts';
import type { Key } from '../payload/tree.ts';
import type { Buckets } from './histogram.ts';
import { isCut } from './label-text.ts';
import type { LookupResult } from './lookups.ts';
import { namingOf } from './naming.ts';
import { placeOf } from './place.ts';
import type { Rule } from './rule.ts';
import type { Step } from './walk.ts';

export interface NamedValue {
  /** The series table matches an input faster if it is the same object as in the previous layout. */
  input: Input;
  /** The name of a dimension whose value was too long. */
  readonly cutDimension: string | undefined;
  /** For a rule that adds up: which total the value belongs to, and the dimensions that were removed. */
  readonly total: { readonly key: string; readonly removed: string } | undefined;
  /** The same value as a part of its rule's overflow series, once it has been one. */
  overflow?: NamedValue;
}

/** A value is skipped if its key does not fit a template, or if a placeholder in the name has no value. */
type NamingResult = NamedValue | 'filtered' | 'skipped';

/** Targets that share a rule share its metrics. */
const metricsOf = memo(({ isCounting, options: { type, unit, description } }: Rule) => {
  const kind = type === 'histogram' ? type : isCounting ? 'cumulative' : 'gauge';
  const named = (bounds?: readonly number[]): ((name: string) => Metric) =>
    memoText(
      (name) => ({
        name,
        type: kind,
        unit,
        description,
        ...(bounds && { bounds }),
        ...(type === 'info' && { isInfo: true }),
      }),
      2000,
    );
  return { plain: named(), withBuckets: memo(({ bounds }: Buckets) => named(bounds)) };
});

interface CacheEntry {
  readonly result: NamingResult;
  /** The labels that the result was made from. The entry is stale if they change. */
  readonly signature: string;
  readonly buckets: Buckets | undefined;
  lastRun: number;
}

// Only a total can take more values than a scrape has samples.
const MAX_CACHED_PER_RULE = 100_000;
const MAX_SHARED_DIMENSIONS = 10_000;

/** Returns the keys and indexes that vary between the values of a rule. */
function cacheKeyOf(steps: readonly Step[]): string {
  let [text, count] = ['', 0];
  let latest: Key = '';
  for (const { kind, key } of steps) {
    if (kind === 'key') continue;
    latest = key;
    count++;
  }
  // Most paths have one wildcard. Its key then serves as the cache key, which avoids building a string.
  if (count === 1 && typeof latest === 'string' && !latest.startsWith('[')) return latest;
  for (const { kind, key, position } of steps) {
    if (kind !== 'key') text += typeof key === 'number' ? `[${position} ${key}]` : `[${position}:${key.length}]${key}`;
  }
  return text;
}

/** Names values for one set of filters. */
export class SeriesNamer {
  readonly applyFilters: ApplyFilters;
  readonly #caches = new Map<Rule, Map<string, CacheEntry>>();
  /** Equal dimensions share one object, so that later stages process them once. */
  readonly #dimensions = new Map<string, Dimensions>();
  #run = 0;

  constructor(applyFilters: ApplyFilters) {
    this.applyFilters = applyFilters;
  }

  of(rule: Rule, steps: readonly Step[], found: LookupResult, buckets: Buckets | undefined): NamingResult {
    let cache = this.#caches.get(rule);
    if (!cache) this.#caches.set(rule, (cache = new Map<string, CacheEntry>()));
    const cacheKey = cacheKeyOf(steps);
    let entry = cache.get(cacheKey);
    if (entry?.signature !== found.signature || entry.buckets !== buckets) {
      entry = { result: this.#name(rule, steps, found, buckets), signature: found.signature, buckets, lastRun: 0 };
      if (cache.size < MAX_CACHED_PER_RULE) cache.set(cacheKey, entry);
    }
    entry.lastRun = this.#run;
    return entry.result;
  }

  /** Forgets the values that this run of the rules did not find. */
  endRun(): void {
    for (const cache of this.#caches.values()) {
      cache.forEach(({ lastRun }, cacheKey) => lastRun === this.#run || cache.delete(cacheKey));
    }
    this.#dimensions.clear();
    this.#run++;
  }

  #name(rule: Rule, steps: readonly Step[], found: LookupResult, buckets: Buckets | undefined): NamingResult {
    const naming = namingOf(rule, steps, found);
    if (!naming) return 'skipped';
    const text = JSON.stringify(naming.dimensions);
    const dimensions = this.#dimensions.get(text) ?? Object.fromEntries(naming.dimensions);
    if (this.#dimensions.size < MAX_SHARED_DIMENSIONS) this.#dimensions.set(text, dimensions);
    const { plain, withBuckets } = metricsOf(rule);
    const unfiltered = { metric: (buckets ? withBuckets(buckets) : plain)(naming.name), dimensions };
    const series = this.applyFilters(unfiltered);
    if (!series) return 'filtered';
    const input = {
      series,
      seriesKey: seriesKey(series),
      rule: rule.id,
      place: placeOf(rule, steps),
      isDelta: rule.options.type === 'delta',
      beginsAtZero: rule.options.type === 'delta' || rule.options.fromZero === true,
    };
    // Histograms are added up only if their bounds are equal.
    const total = rule.addsUp
      ? { key: `${seriesKey(unfiltered)} ${buckets?.bounds.join() ?? ''}`, removed: naming.removed }
      : undefined;
    return { input, cutDimension: naming.dimensions.find(([, value]) => isCut(value))?.[0], total };
  }
}
