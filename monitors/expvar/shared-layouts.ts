// Replicas of a service have the same keys, so targets with the same rule set share one layout. They then also share
// its series, its review, and whatever the exporters have encoded for those series.
import { memo } from '../../src/collections/memo.ts';
import type { Review } from '../../src/model/index.ts';
import type { PayloadLayout } from './layout.ts';
import type { RuleSet } from './rule-set.ts';

// A target that changes its keys at every scrape must not fill the memory with layouts that are long dead.
const MIN_SWEEP_SIZE = 100;

class SharedLayouts {
  /** By shape. */
  readonly #layouts = new Map<string, WeakRef<PayloadLayout>>();
  readonly #pending = new Map<string, Promise<PayloadLayout>>();
  #sweepAtSize = MIN_SWEEP_SIZE;
  /** The latest review of each layout, with the `unreadShape` of its payload. */
  readonly reviews = new WeakMap<PayloadLayout, { readonly unreadShape: number; readonly review: Promise<Review> }>();

  /** Returns the latest layout that was made for this shape, if any target still uses it. */
  async get(shape: string): Promise<PayloadLayout | undefined> {
    // Replicas are scraped together, so one makes the layout and the others wait for it.
    await this.#pending.get(shape)?.catch(() => {});
    return this.#layouts.get(shape)?.deref();
  }

  async add(shape: string, pending: Promise<PayloadLayout>): Promise<PayloadLayout> {
    this.#pending.set(shape, pending);
    try {
      const layout = await pending;
      if (this.#layouts.set(shape, new WeakRef(layout)).size > this.#sweepAtSize) this.#sweep();
      return layout;
    } finally {
      if (this.#pending.get(shape) === pending) this.#pending.delete(shape);
    }
  }

  #sweep(): void {
    for (const [shape, layout] of this.#layouts) if (!layout.deref()) this.#layouts.delete(shape);
    this.#sweepAtSize = Math.max(MIN_SWEEP_SIZE, 2 * this.#layouts.size);
  }
}

export const sharedLayoutsOf = memo<RuleSet, SharedLayouts>(() => new SharedLayouts());
