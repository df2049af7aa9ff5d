import { setImmediate as turn } from 'node:timers/promises';

/** Fakes timers and both clocks. `advance` lets promises run between its steps. */
export function fakeClock(t) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  t.mock.method(performance, 'now', () => Date.now());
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
