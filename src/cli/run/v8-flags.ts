// Three of V8's defaults cost an agent memory. docs/performance.md says how much.
import { setFlagsFromString } from 'node:v8';

export function setV8Flags(): void {
  // Optimising undici's WebAssembly parser takes more memory than all the rest of a small agent, and saves little.
  setFlagsFromString('--liftoff-only');
  // Samples outlive one young collection as they wait in a batch, which V8 takes to mean that they will live long.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // By default the heap may grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=15');
}
