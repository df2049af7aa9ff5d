// A histogram of GC pauses, fed from the ring with each pause once.
import type { Note, Sample, Series } from '../../../src/model.ts';
import type { JsonObject } from '../payload/json.ts';
import { numberIn } from '../payload/parsers.ts';
import { RING_SIZE, ringEntry } from './ring.ts';

const BOUNDS = [1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1];

export const PAUSES: Series = {
  metric: {
    name: 'memstats.gc_pause',
    type: 'histogram',
    unit: 's',
    description: 'Time that each collection stopped the program for',
    bounds: BOUNDS,
  },
  dimensions: {},
};

export type PauseReader = (stats: JsonObject, restarted: boolean, notes: Note[]) => Sample[];

export function pauseReader(): PauseReader {
  const counts = [...BOUNDS, Infinity].fill(0);
  let nanoseconds = 0;
  let seen: number | undefined;

  function record(pause: number): void {
    if (!(pause >= 0 && pause < 2 ** 64)) return;
    const bucket = BOUNDS.findLastIndex((bound) => bound < pause / 1e9) + 1;
    counts[bucket] = (counts[bucket] ?? 0) + 1;
    nanoseconds += pause;
  }

  return (stats, restarted, notes) => {
    const collections = numberIn(stats.NumGC);
    if (!Number.isSafeInteger(collections) || collections < 0 || !stats.PauseNs) return [];
    // An earlier agent may have sent what the ring holds. If that is the process's whole life, the counts come out as
    // they were. Any less would look like a reset to a back end, which would then count those pauses again.
    seen ??= collections <= RING_SIZE ? 0 : collections;
    if (restarted || collections < seen) {
      counts.fill(0);
      [nanoseconds, seen] = [0, 0];
    }
    const oldest = Math.max(seen, collections - RING_SIZE) + 1;
    if (oldest > seen + 1) {
      const cause = `Go keeps ${RING_SIZE}, and there were ${collections - seen} between two scrapes`;
      notes.push({ key: 'pauses', message: `gcPauses missed ${oldest - seen - 1}: ${cause}. Lower intervalSeconds` });
    }
    for (let collection = oldest; collection <= collections; collection++) record(ringEntry(stats.PauseNs, collection));
    seen = collections;
    const histogram = { sum: nanoseconds / 1e9, counts: [...counts] };
    return [{ series: PAUSES, value: counts.reduce((a, b) => a + b), histogram }];
  };
}
