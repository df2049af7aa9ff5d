import { setTimeout as sleep } from 'node:timers/promises';
import { type Fetcher, MemStats, readTree, RestartDetector, type Tree } from '../../monitors/expvar/index.ts';

// A level that moves at random rises all the way in one of 120 such tries.
const TIMES = 5;
const GAP_MILLIS = 500;

/** Payloads of one process: enough to see how its values move, or else just one. Closes the fetcher. */
export async function samplePayloads(fetcher: Fetcher, toSeeMovement: boolean): Promise<Tree[]> {
  const [trees, restarts] = [[] as Tree[], new RestartDetector()];
  try {
    for (let count = 0; count < (toSeeMovement ? TIMES : 1); count++) {
      if (count > 0) await sleep(GAP_MILLIS);
      const tree = readTree((await fetcher.fetch()).bytes());
      if (restarts.hasRestarted(MemStats.of(tree), tree.values)) trees.length = 0;
      trees.push(tree);
    }
    return trees;
  } finally {
    fetcher.close();
  }
}
