// Replicas of a service have the same keys, so targets with the same settings share one layout. They then also share
// its series, and whatever the exporters have encoded for those series.
import type { PayloadLayout } from './layout.ts';

const layouts = new Map<string, WeakRef<PayloadLayout>>();
const pendingLayouts = new Map<string, Promise<PayloadLayout>>();

const cleanUp = new FinalizationRegistry((key: string) => {
  if (!layouts.get(key)?.deref()) layouts.delete(key);
});

/** Returns the latest layout made under this key, if any target still uses it. */
export async function sharedLayout(key: string): Promise<PayloadLayout | undefined> {
  // Replicas are scraped together, so one makes the layout and the others wait for it.
  await pendingLayouts.get(key)?.catch(() => {});
  return layouts.get(key)?.deref();
}

export async function shareLayout(key: string, pending: Promise<PayloadLayout>): Promise<PayloadLayout> {
  pendingLayouts.set(key, pending);
  try {
    const layout = await pending;
    layouts.set(key, new WeakRef(layout));
    cleanUp.register(layout, key);
    return layout;
  } finally {
    if (pendingLayouts.get(key) === pending) pendingLayouts.delete(key);
  }
}
