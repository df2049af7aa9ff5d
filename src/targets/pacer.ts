import { setImmediate as nextTurn } from 'node:timers/promises';

/** Returns a function whose promises resolve in order, with a turn of the event loop after every `groupSize` calls. */
export function createPacer(groupSize: number): () => Promise<void> {
  let last = Promise.resolve();
  let calls = 0;
  return () => {
    if (calls++ % groupSize === 0) last = last.then(() => nextTurn());
    return last;
  };
}
