// expvar publishes no start time, so a restart is detected from changes that cannot happen within one process.
import type { Values } from '../payload/values.ts';
import { type MemStats, RING_SIZE } from './memstats.ts';

interface ProcessSnapshot {
  readonly allocated: number;
  readonly mallocs: number;
  readonly collections: number;
  readonly lastPauseEnd: number;
}

export class RestartDetector {
  #previous: ProcessSnapshot | undefined;

  /** Whether this payload comes from another process than the previous payload did. */
  hasRestarted(stats: MemStats | undefined, values: Values): boolean {
    const before = this.#previous;
    // The old values are forgotten when memstats is missing. A restart that is reported late would be counted twice.
    const now = (this.#previous = stats && snapshotOf(stats, values));
    if (!before || !now) return false;
    if (now.allocated < before.allocated || now.mallocs < before.mallocs || now.collections < before.collections) {
      return true;
    }
    // A new process may already have passed the old counters, but its ring cannot hold the old process's last pause.
    const stillInRing = before.collections > 0 && now.collections - before.collections < RING_SIZE;
    const pauseEnd = (): number =>
      now.collections === before.collections
        ? now.lastPauseEnd
        : stats.ringEntry(values, 'PauseEnd', before.collections);
    return stillInRing && Math.abs(pauseEnd() - before.lastPauseEnd) > 0;
  }
}

function snapshotOf(stats: MemStats, values: Values): ProcessSnapshot {
  const collections = stats.number(values, 'NumGC');
  return {
    allocated: stats.number(values, 'TotalAlloc'),
    mallocs: stats.number(values, 'Mallocs'),
    collections,
    lastPauseEnd: stats.ringEntry(values, 'PauseEnd', collections),
  };
}
