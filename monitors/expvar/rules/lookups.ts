// Dimensions that come from elsewhere in the payload than the value does.
import { memoData } from '../../../src/memo.ts';
import { type Json, isObject, isPrimitive, type Container, type Key, type JsonObject } from '../payload/json.ts';
import { piecesOf, lengthOf } from '../payload/pieces.ts';
import type { Segment } from './segment.ts';
import { type Step, passesThrough, indexNamed, keyNamed, keysMatching } from './walk.ts';

export interface Lookup {
  /** Without one, it leads to an object of dimensions. */
  readonly name: string | undefined;
  /** Equal for equal paths. */
  readonly text: string;
  readonly path: readonly Segment[];
  /** How many leading segments it has in common with the rule's path. */
  readonly shared: number;
}

/** What some lookups found for a value. */
export interface Found {
  readonly values: readonly Json[];
  /** Equal whenever the dimensions would be. */
  readonly signature: string;
}

const NOTHING: Found = { values: [], signature: '' };

/** Rules that ask the same get the very same list, so that it is answered once for them all. */
export const sharedLookups = memoData((list: readonly Lookup[]) => list);

/** Of a primitive, or of the primitives in an object. */
export function signatureOf(value: Json): string {
  if (typeof value === 'string') return `${value.length}:${value}`;
  if (!isObject(value)) return isPrimitive(value) ? String(value) : '';
  let signature = '{';
  for (const key in value) if (isPrimitive(value[key])) signature += `${signatureOf(key)}${signatureOf(value[key])},`;
  return signature;
}

function memberOf(node: Container, key: Key): Json | undefined {
  const pieces = piecesOf(node);
  return pieces ? pieces.member(key) : Object.hasOwn(node, key) ? (node as JsonObject)[key] : undefined;
}

/** Answers lookups in one payload. */
export class Finder {
  readonly #root: JsonObject;
  readonly #found = new Map<readonly Lookup[], Map<Json, Found>>();
  readonly #firstKeys = new WeakMap<Container, Map<Segment, Key | undefined>>();

  constructor(root: JsonObject) {
    this.#root = root;
  }

  /** For the value that `steps` lead to. */
  find(lookups: readonly Lookup[], steps: readonly Step[]): Found {
    if (lookups.length === 0) return NOTHING;
    let shared = 0;
    for (const lookup of lookups) shared = Math.max(shared, lookup.shared);
    // The answer is the same for all that lies below the last turn that a lookup may follow.
    let depth = steps.length - 1;
    while (depth >= 0 && (steps[depth] as Step).position >= shared && typeof steps[depth]?.key === 'string') depth--;
    const anchor = depth < 0 ? this.#root : (steps[depth] as Step).value;
    let known = this.#found.get(lookups);
    if (!known) this.#found.set(lookups, (known = new Map<Json, Found>()));
    let found = known.get(anchor);
    if (found) return found;
    found = this.#answer(lookups, steps);
    if (typeof anchor === 'object' && anchor !== null) known.set(anchor, found);
    return found;
  }

  #answer(lookups: readonly Lookup[], steps: readonly Step[]): Found {
    const values = lookups.map((lookup) => this.#valueAlong(lookup, steps));
    return { values, signature: values.map(signatureOf).join() };
  }

  /** Lets go of the pieces of a large payload that it has seen. */
  forget(): void {
    this.#found.clear();
  }

  /** The shared segments, and any array that `steps` went through, take the same turns. Any other wildcard takes its first match. */
  #valueAlong({ path, shared, name }: Lookup, steps: readonly Step[]): Json {
    let node: Json = this.#root;
    let isOnPath = true;
    for (let position = 0, depth = 0; position < path.length || Array.isArray(node); depth++) {
      if (typeof node !== 'object' || node === null) return null;
      const segment = path[position];
      const step: Step | undefined = isOnPath ? steps[depth] : undefined;
      const through: boolean = Array.isArray(node) && passesThrough(segment);
      const key: Key | undefined = through || position < shared || !segment ? step?.key : this.#firstKey(segment, node);
      if (key === undefined) return null;
      isOnPath = key === step?.key;
      node = (isOnPath ? step?.value : memberOf(node, key)) ?? null;
      if (!through) position++;
    }
    return isObject(node) === (name === undefined) ? node : null;
  }

  #firstKey(segment: Segment, node: Container): Key | undefined {
    if (segment.kind === 'plain') return Array.isArray(node) ? indexNamed(segment, lengthOf(node)) : keyNamed(segment);
    const known = this.#firstKeys.get(node) ?? new Map<Segment, Key | undefined>();
    if (!known.has(segment)) this.#firstKeys.set(node, known.set(segment, this.#firstMatch(segment, node)));
    return known.get(segment);
  }

  #firstMatch(segment: Segment, node: Container): Key | undefined {
    if (Array.isArray(node)) {
      for (let key = 0; key < lengthOf(node); key++)
        if (segment.kind !== 'pattern' || segment.matches(String(key))) return key;
      return undefined;
    }
    const whole = piecesOf(node);
    for (let index = 0; index < (whole?.count ?? 1); index++) {
      const [key] = keysMatching(
        segment,
        (whole?.piece(index).members ?? node) as JsonObject,
        node === this.#root,
        whole,
      );
      if (key !== undefined) return key;
    }
  }
}
