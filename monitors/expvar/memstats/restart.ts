// expvar publishes no start time, so a restart is told from what one process could not have done.
import type { JsonObject } from '../payload/json.ts';
import { numberIn } from '../payload/parsers.ts';
import { RING_SIZE, ringEntry } from './ring.ts';

export interface Lifetime {
  readonly allocated: number;
  readonly mallocs: number;
  readonly collections: number;
  readonly lastPauseEnd: number;
}

export function lifetimeOf(stats: JsonObject): Lifetime {
  const collections = numberIn(stats.NumGC);
  return {
    allocated: numberIn(stats.TotalAlloc),
    mallocs: numberIn(stats.Mallocs),
    collections,
    lastPauseEnd: ringEntry(stats.PauseEnd, collections),
  };
}

export function hasRestarted(before: Lifetime, now: Lifetime, stats: JsonObject): boolean {
  if (now.allocated < before.allocated || now.mallocs < before.mallocs || now.collections < before.collections) {
    return true;
  }
  // A new process may already have passed the old one's counters, but its ring cannot hold the old one's pause.
  const stillInRing = before.collections > 0 && now.collections - before.collections < RING_SIZE;
  return stillInRing && Math.abs(ringEntry(stats.PauseEnd, before.collections) - before.lastPauseEnd) > 0;
}
