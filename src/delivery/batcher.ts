// Gathers scrapes into batches, by size and by time.
import type { Scrape } from '../model/index.ts';
import { MAX_REQUEST_POINTS } from './size.ts';

export interface Batcher {
  add(scrape: Scrape): void;
  /** Passes on the batch that is being filled. */
  flush(): void;
  points(): number;
}

// Scrapes that finish together share a batch. After an idle period the batch is sent almost at once. Otherwise batches
// are sent about once a second.
const LINGER_MILLIS = 50;
const PERIOD_MILLIS = 800;

export function createBatcher(onBatch: (scrapes: Scrape[]) => void): Batcher {
  let pending: Scrape[] = [];
  let points = 0;
  let flushedAt = -Infinity;
  let timer: NodeJS.Timeout | undefined;

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    if (pending.length === 0) return;
    const batch = pending;
    [pending, points, flushedAt] = [[], 0, performance.now()];
    onBatch(batch);
  }

  function add(scrape: Scrape): void {
    if (points + scrape.samples.length > MAX_REQUEST_POINTS) flush();
    pending.push(scrape);
    points += scrape.samples.length;
    timer ??= setTimeout(flush, Math.max(LINGER_MILLIS, flushedAt + PERIOD_MILLIS - performance.now()));
  }

  return { add, flush, points: () => points };
}
