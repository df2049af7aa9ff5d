import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Fetcher,
  hasRestarted,
  isObject,
  type JsonObject,
  lifetimeOf,
  readPayload,
} from '../../monitors/expvar/index.ts';

// A level that moves at random rises all the way in one of 120 such tries.
const TIMES = 5;
const GAP_MILLIS = 500;

function isAnotherProcess({ memstats: before }: JsonObject, { memstats: now }: JsonObject): boolean {
  return isObject(before) && isObject(now) && hasRestarted(lifetimeOf(before), lifetimeOf(now), now);
}

/** Payloads of one process: enough to see how its values move, or else just one. Closes the fetcher. */
export async function samplePayloads(
  fetcher: Fetcher,
  toSeeMovement: boolean,
): Promise<{ body: Buffer; payload: JsonObject }[]> {
  const samples: { body: Buffer; payload: JsonObject }[] = [];
  try {
    for (let count = 0; count < (toSeeMovement ? TIMES : 1); count++) {
      if (count > 0) await sleep(GAP_MILLIS);
      const body = (await fetcher.fetch()).bytes();
      const payload = readPayload(body);
      if (isAnotherProcess(samples.at(-1)?.payload ?? {}, payload)) samples.length = 0;
      samples.push({ body, payload });
    }
    return samples;
  } finally {
    fetcher.close();
  }
}
