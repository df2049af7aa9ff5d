// SignalFx has no resources, so two targets with the same dimensions would write into each other's series.
// Only such collisions get an instance dimension: every other series stays exactly as the Smart Agent sent it.
import { dimensionsKey } from '../../model/identity.ts';
import { type Scrape, type Source, hasData } from '../../model/index.ts';

const FORGET_MILLIS = 3_600_000;

export interface Collisions {
  record(scrape: Scrape): void;
  has(source: Source): boolean;
}

export function trackCollisions(): Collisions {
  const seen = new Map<string, Map<string, number>>();
  let sweptAt = 0;

  function sweep(now: number): void {
    sweptAt = now;
    for (const [key, instances] of seen) {
      for (const [instance, time] of instances) if (now - time > FORGET_MILLIS) instances.delete(instance);
      if (instances.size === 0) seen.delete(key);
    }
  }

  return {
    record(scrape) {
      const { source, time } = scrape;
      if (time - sweptAt > FORGET_MILLIS) sweep(time);
      if (!hasData(scrape)) return;
      const key = dimensionsKey(source.dimensions);
      seen.set(key, (seen.get(key) ?? new Map<string, number>()).set(source.instance, time));
    },
    has: (source) => (seen.get(dimensionsKey(source.dimensions))?.size ?? 0) > 1,
  };
}
