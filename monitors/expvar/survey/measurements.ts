// InfluxDB publishes each of its measurements as {name, tags, values}, under a key that begins with the name.
import { keysOf } from './cursor.ts';
import { isObject, type JsonObject } from './json.ts';
import { escapeKey } from '../rules/path.ts';

export interface Measurement {
  readonly name: string;
  /** Matches `keys`, and future keys of the same measurement. */
  readonly segment: string;
  readonly keys: readonly string[];
  /** The tags that become dimensions. Together they identify each key. */
  readonly tags: readonly string[];
}

function areUniqueBy(tags: readonly string[], sets: readonly JsonObject[]): boolean {
  return new Set(sets.map((set) => JSON.stringify(tags.map((tag) => set[tag])))).size === sets.length;
}

export function measurementsIn(payloads: readonly JsonObject[]): Measurement[] {
  const byName = new Map<string, Map<string, JsonObject>>();
  for (const [key, entry] of payloads.flatMap((payload) => Object.entries(payload))) {
    if (!isObject(entry) || !isObject(entry.values) || !(entry.tags === null || isObject(entry.tags))) continue;
    const { name, tags } = entry;
    if (typeof name !== 'string' || !/^[\w.-]+$/.test(name) || !`${key}:`.startsWith(`${name}:`)) continue;
    byName.set(name, (byName.get(name) ?? new Map<string, JsonObject>()).set(key, tags ?? {}));
  }

  return [...byName].flatMap(([name, entries]) => {
    const [keys, sets] = [[...entries.keys()], [...entries.values()]];
    const all = keysOf(sets).filter((tag) => tag !== '');
    const notPaths = all.filter((tag) => !/path$/i.test(tag));
    const tags = [notPaths, all].find((some) => areUniqueBy(some, sets));
    const segment = keys.join() === name ? escapeKey(name) : `^${escapeKey(name)}(:|$)`;
    return tags ? { name, segment, keys, tags } : [];
  });
}
