import { setImmediate as nextTurn } from 'node:timers/promises';

/** Gives a function whose promises settle in order, with a turn of the event loop after every `width` of them. */
export function createPacer(width: number): () => Promise<void> {
  let last = Promise.resolve();
  let passed = 0;
  return () => {
    if (passed++ % width === 0) last = last.then(() => nextTurn());
    return last;
  };
}
