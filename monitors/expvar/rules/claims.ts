import { type Container, isPrimitive, type JsonObject, type Key } from '../payload/json.ts';
import type { Step } from './walk.ts';

/** The values of one payload that rules have taken. */
export class Claims {
  /** Weak, so that the pieces of a large payload can go. */
  readonly #taken = new WeakMap<Container, Set<Key> | 'all'>();

  take({ from, key }: Step): void {
    const keys = this.#taken.get(from);
    if (!keys) this.#taken.set(from, new Set<Key>().add(key));
    else if (keys !== 'all') keys.add(key);
  }

  takeMembers(object: JsonObject): void {
    this.#taken.set(object, 'all');
  }

  has({ from, key, value }: Step): boolean {
    const keys = this.#taken.get(from);
    return keys === 'all' ? isPrimitive(value) : keys?.has(key) === true;
  }
}
