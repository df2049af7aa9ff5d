// Finds equal series without making a key of each, which for a large target would outweigh the series themselves.
import { randomInt } from 'node:crypto';
import type { Dimensions, Series } from '../model.ts';

// So that a target cannot choose keys that collide.
const SEED = randomInt(2 ** 31);

function hashOf(text: string, hash: number): number {
  for (let at = 0; at < text.length; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return hash;
}

export function sameDimensions(a: Dimensions, b: Dimensions): boolean {
  if (a === b) return true;
  for (const name in a) if (a[name] !== b[name]) return false;
  return Object.keys(a).length === Object.keys(b).length;
}

/** Rows by the name and dimensions of their series. */
export class SeriesIndex {
  readonly #all: readonly (Series | undefined)[];
  readonly #rows = new Map<number, number>();
  /** Series that are alike but for their names often share the very same dimensions. */
  readonly #hashes = new Map<Dimensions, number>();

  constructor(all: readonly (Series | undefined)[]) {
    this.#all = all;
  }

  /** The row of an equal series. If there is none, `row` becomes that. */
  find(series: Series, row?: number): number | undefined {
    const { metric, dimensions } = series;
    for (let slot = hashOf(metric.name, this.#hashOf(dimensions)) >> 1; ; slot++) {
      const found = this.#rows.get(slot);
      if (found === undefined && row !== undefined) this.#rows.set(slot, row);
      if (found === undefined) return undefined;
      const other = this.#all[found];
      if (other?.metric.name === metric.name && sameDimensions(other.dimensions, dimensions)) return found;
    }
  }

  #hashOf(dimensions: Dimensions): number {
    let hash = this.#hashes.get(dimensions);
    if (hash !== undefined) return hash;
    hash = SEED;
    for (const name in dimensions) hash = (hash + hashOf(dimensions[name] as string, hashOf(name, SEED))) | 0;
    if (this.#hashes.size < 1000) this.#hashes.set(dimensions, hash);
    return hash;
  }
}
