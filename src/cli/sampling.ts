import { setTimeout as sleep } from 'node:timers/promises';
import { type Fetcher, hasRestarted, isObject, type JsonObject, lifetimeOf } from '../../monitors/expvar/index.ts';

// A level that moves at random rises all the way in one of 120 such tries.
const TIMES = 5;
const GAP_MILLIS = 500;

function isAnotherProcess({ memstats: before }: JsonObject, { memstats: now }: JsonObject): boolean {
  return isObject(before) && isObject(now) && hasRestarted(lifetimeOf(before), lifetimeOf(now), now);
}

/** Payloads of one process: enough to see how its values move, or else just one. Closes the fetcher. */
export async function samplePayloads(fetcher: Fetcher, toSeeMovement: boolean): Promise<JsonObject[]> {
  try {
    let payloads = [await fetcher.fetch(true)];
    for (let count = 1; toSeeMovement && count < TIMES; count++) {
      await sleep(GAP_MILLIS);
      const payload = await fetcher.fetch(true);
      payloads = isAnotherProcess(payloads.at(-1) ?? {}, payload) ? [payload] : [...payloads, payload];
    }
    return payloads;
  } finally {
    fetcher.close();
  }
}
