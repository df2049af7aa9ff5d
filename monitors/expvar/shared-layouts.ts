// Replicas of a service have the same keys, so targets with the same settings share one layout. With it they share
// its series, and whatever the exporters have encoded for those.
import type { PayloadLayout } from './layout.ts';

const layouts = new Map<string, WeakRef<PayloadLayout>>();

const cleanUp = new FinalizationRegistry((key: string) => {
  if (!layouts.get(key)?.deref()) layouts.delete(key);
});

/** The layout that a target last made under this key, if any target still uses it. */
export function sharedLayout(key: string): PayloadLayout | undefined {
  return layouts.get(key)?.deref();
}

export function shareLayout(key: string, layout: PayloadLayout): void {
  layouts.set(key, new WeakRef(layout));
  cleanUp.register(layout, key);
}
