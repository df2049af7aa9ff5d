// Gathers scrapes into batches, by size and by time.
import type { Scrape } from '../model.ts';
import { MAX_REQUEST_POINTS } from './size.ts';

export interface Batcher {
  add(scrape: Scrape): void;
  /** Ends the batch being filled. */
  seal(): void;
  points(): number;
}

// Scrapes that end together go together. After a quiet spell they go at once, and otherwise about once a second.
const LINGER_MILLIS = 50;
const PERIOD_MILLIS = 800;

export function createBatcher(onBatch: (scrapes: Scrape[]) => void): Batcher {
  let open: Scrape[] = [];
  let points = 0;
  let sealedAt = -Infinity;
  let timer: NodeJS.Timeout | undefined;

  function seal(): void {
    clearTimeout(timer);
    timer = undefined;
    if (open.length === 0) return;
    const batch = open;
    [open, points, sealedAt] = [[], 0, performance.now()];
    onBatch(batch);
  }

  function add(scrape: Scrape): void {
    if (points + scrape.samples.length > MAX_REQUEST_POINTS) seal();
    open.push(scrape);
    points += scrape.samples.length;
    timer ??= setTimeout(seal, Math.max(LINGER_MILLIS, sealedAt + PERIOD_MILLIS - performance.now()));
  }

  return { add, seal, points: () => points };
}
