import { isPrimitive, type JsonObject } from '../payload/json.ts';
import type { Container, Key, Step } from './walk.ts';

/** The values of one payload that rules have taken. */
export class Claims {
  readonly #taken = new Map<Container, Set<Key> | 'all'>();

  take({ from, key }: Step): void {
    const keys = this.#taken.get(from);
    if (!keys) this.#taken.set(from, new Set<Key>().add(key));
    else if (keys !== 'all') keys.add(key);
  }

  takeMembers(object: JsonObject): void {
    this.#taken.set(object, 'all');
  }

  has({ from, key }: Step): boolean {
    const keys = this.#taken.get(from);
    return keys === 'all' ? isPrimitive((from as JsonObject)[key]) : keys?.has(key) === true;
  }
}
