// InfluxDB publishes each of its measurements as {name, tags, values}, usually under a key that begins with the name.
import { keysOf } from './cursor.ts';
import { isObject, type JsonObject } from './json.ts';
import { escapeKey } from '../../../../monitors/expvar/toolkit.ts';
import { hasUnsafePart } from './secrets.ts';
import { segmentFor } from './segments.ts';

export interface Measurement {
  readonly name: string;
  /** Matches `keys`. If they begin with the name, it also matches later keys that do. */
  readonly segment: string;
  readonly keys: readonly string[];
  /** The tags that become dimensions. Together they identify each key. */
  readonly tags: readonly string[];
}

function areUniqueBy(tags: readonly string[], sets: readonly JsonObject[]): boolean {
  return new Set(sets.map((set) => JSON.stringify(tags.map((tag) => set[tag])))).size === sets.length;
}

/** Returns the name that these objects share, if they are all measurements. */
export function measurementName(objects: readonly JsonObject[]): string | undefined {
  const name = objects[0]?.name;
  const isMeasurement = (object: JsonObject): boolean =>
    object.name === name && isObject(object.values) && (object.tags === null || isObject(object.tags));
  return typeof name === 'string' && /^[\w.-]+$/.test(name) && objects.every(isMeasurement) ? name : undefined;
}

/** Groups the top-level measurements by their name. */
export function measurementsIn(payloads: readonly JsonObject[]): Measurement[] {
  const byName = new Map<string, Map<string, JsonObject>>();
  for (const [key, entry] of payloads.flatMap((payload) => Object.entries(payload))) {
    const name = isObject(entry) ? measurementName([entry]) : undefined;
    if (name === undefined) continue;
    const tags = (entry as JsonObject).tags as JsonObject | null;
    byName.set(name, (byName.get(name) ?? new Map<string, JsonObject>()).set(key, tags ?? {}));
  }

  return [...byName].flatMap(([name, entries]) => {
    const [keys, sets] = [[...entries.keys()], [...entries.values()]];
    const all = keysOf(sets).filter((tag) => tag !== '');
    const notPaths = all.filter((tag) => !/path$/i.test(tag));
    const tags = [notPaths, all].find((some) => areUniqueBy(some, sets));
    const areNamed = keys.join() !== name && keys.every((key) => `${key}:`.startsWith(`${name}:`));
    const segment = areNamed ? `^${escapeKey(name)}(:|$)` : segmentFor(keys);
    return tags && (areNamed || !keys.some(hasUnsafePart)) ? { name, segment, keys, tags } : [];
  });
}
