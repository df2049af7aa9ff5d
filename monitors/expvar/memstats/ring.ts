// Go keeps the lengths and the end times of its latest GC pauses in two rings.
import type { Json } from '../payload/json.ts';
import { numberAt } from '../payload/skip-rings.ts';
import { numberIn } from '../payload/parsers.ts';

export const RING_SIZE = 256;

/** The entry that a ring holds for a collection, counted from 1. */
export function ringEntry(ring: Json | undefined, collection: number): number {
  const index = (collection + RING_SIZE - 1) % RING_SIZE;
  if (typeof ring === 'string') return numberAt(ring, index);
  return Array.isArray(ring) ? numberIn(ring[index]) : NaN;
}
