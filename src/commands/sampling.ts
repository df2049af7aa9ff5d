import { setTimeout as sleep } from 'node:timers/promises';
import { type Fetcher, MemStats, readTree, RestartDetector, type Tree } from '../../monitors/expvar/index.ts';

// A random gauge has a 1 in 120 chance of rising through this many samples.
export const QUICK_SAMPLES = 5;
export const QUICK_GAP_MILLIS = 500;

/** The payloads of one process. A restart discards those before it. */
export class Sampler {
  readonly trees: Tree[] = [];
  readonly #fetcher: Fetcher;
  readonly #restarts = new RestartDetector();

  constructor(fetcher: Fetcher) {
    this.#fetcher = fetcher;
  }

  async take(): Promise<Tree> {
    const tree = readTree((await this.#fetcher.fetch()).bytes());
    if (this.#restarts.hasRestarted(MemStats.of(tree), tree.values)) this.trees.length = 0;
    this.trees.push(tree);
    return tree;
  }
}

/** Fetches enough payloads to see how the values move, or a single payload if that is not needed. Closes the fetcher. */
export async function samplePayloads(fetcher: Fetcher, toSeeMovement: boolean): Promise<Tree[]> {
  const samples = new Sampler(fetcher);
  try {
    for (let count = 0; count < (toSeeMovement ? QUICK_SAMPLES : 1); count++) {
      if (count > 0) await sleep(QUICK_GAP_MILLIS);
      await samples.take();
    }
    return samples.trees;
  } finally {
    fetcher.close();
  }
}
