import { setImmediate as turn } from 'node:timers/promises';

/** Fakes timers and both clocks. `advance` lets promises run between its steps, and `step` moves only the wall clock. */
export function fakeClock(t) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  const elapsed = Date.now;
  let offset = 0;
  // A mock would record every call, and a simulation makes millions.
  performance.now = elapsed;
  t.after(() => delete performance.now);
  return {
    step(millis) {
      offset += millis;
      Date.now = () => elapsed() + offset;
    },
    async advance(millis, step = 10) {
      for (let passed = 0; passed < millis; passed += step) {
        await turn();
        t.mock.timers.tick(step);
      }
      await turn();
    },
  };
}
