import { setImmediate as turn } from 'node:timers/promises';

/** Fakes timers and both clocks. `advance` lets promises run between its steps. */
export function fakeClock(t) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  // A mock would record every call, and a simulation makes millions.
  performance.now = () => Date.now();
  t.after(() => delete performance.now);
  return {
    async advance(millis, step = 10) {
      for (let passed = 0; passed < millis; passed += step) {
        await turn();
        t.mock.timers.tick(step);
      }
      await turn();
    },
  };
}
