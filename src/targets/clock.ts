// The time that is put on points. Back ends refuse a point that is older than the previous one, so it never steps back.
import type { Log } from '../runtime/log.ts';

/** Returns Unix milliseconds. */
export type Clock = () => number;

/** The least time between two scrapes. A count from zero starts 1 ms after one, and a series ends 1 ms before the next. */
export const MIN_GAP_MILLIS = 3;

// After the system's clock has stepped back, this clock runs slower until the two meet. Rates are then a ninth too high.
const SLOW_RATE = 0.9;
const MIN_REPORTED_STEP_MILLIS = 1000;

export function createClock(log: Log): Clock {
  let [wall, monotonic] = [Date.now(), performance.now()];
  let isAhead = false;
  return () => {
    const [now, elapsed] = [Date.now(), performance.now() - monotonic];
    const earliest = Math.floor(wall + SLOW_RATE * elapsed);
    if (now >= earliest) {
      [wall, monotonic, isAhead] = [now, monotonic + elapsed, false];
    } else if (!isAhead && earliest - now > MIN_REPORTED_STEP_MILLIS) {
      isAhead = true;
      const seconds = Math.round((wall + elapsed - now) / 1000);
      const outcome = `Points keep their order, and are ahead of that clock for about ${Math.round(seconds / (1 - SLOW_RATE))} s`;
      log.warn(
        'clock',
        `the system's clock stepped back by ${seconds} s. ${outcome}. To follow it at once, restart the agent`,
      );
    }
    return Math.max(now, earliest);
  };
}
