// Some of V8's defaults cost an agent memory. docs/performance.md says how much.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const MANY_TARGETS = 150;
const LARGE_HEAP_BYTES = 64 * 2 ** 20;

export function setV8Flags(): void {
  // Optimising undici's WebAssembly parser takes more memory than all the rest of a small agent, and saves little.
  setFlagsFromString('--liftoff-only');
  // Samples survive one minor collection while they wait in a batch, so V8 would wrongly treat them as long-lived.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // By default the heap may grow to four times what is live. A small heap gets more room, or it is collected too often.
  setFlagsFromString('--heap-growing-percent=50');
  // The young generation would soon grow to its maximum, which helps only when there are many targets.
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagOnce('--heap-growing-percent=15', () => getHeapStatistics().used_heap_size > LARGE_HEAP_BYTES);
  // Each target has a timer.
  const timers = (): number => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  setFlagOnce('--semi-space-growth-factor=2', () => timers() >= MANY_TARGETS);
}

/** Sets a flag after the first garbage collection at which a condition holds. */
function setFlagOnce(flag: string, holds: () => boolean): void {
  const watch = new PerformanceObserver(() => {
    if (!holds()) return;
    setFlagsFromString(flag);
    watch.disconnect();
  });
  watch.observe({ type: 'gc' });
}
