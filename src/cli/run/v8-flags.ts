// Some of V8's defaults cost an agent memory. docs/performance.md says how much.
import { setFlagsFromString } from 'node:v8';

const MANY_TARGETS = 150;

export function setV8Flags(): void {
  // Optimising undici's WebAssembly parser takes more memory than all the rest of a small agent, and saves little.
  setFlagsFromString('--liftoff-only');
  // Samples survive one minor collection while they wait in a batch, so V8 would wrongly treat them as long-lived.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // By default the heap may grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=15');
  // The young generation would soon grow to its maximum, which helps only when there are many targets.
  setFlagsFromString('--semi-space-growth-factor=1');
  const watch = new PerformanceObserver(() => {
    // Each target has a timer.
    if (process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length < MANY_TARGETS) return;
    setFlagsFromString('--semi-space-growth-factor=2');
    watch.disconnect();
  });
  watch.observe({ type: 'gc' });
}
