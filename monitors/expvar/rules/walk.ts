// Follows a compiled path through a payload.

import type { Json, JsonObject } from '../payload/json.ts';
import { ALL, type Segment } from './segment.ts';

export const MAX_DEPTH = 100;
export const STANDARD_VARIABLES = ['memstats', 'cmdline'];

export type Container = JsonObject | Json[];
/** A key of an object, or an index of an array. */
export type Key = string | number;

/** One move down the payload. */
export interface Step {
  readonly from: Container;
  readonly key: Key;
  /** `key` and `index` were named, `wildcard` is a key that was matched, `element` an array passed through. */
  readonly kind: 'key' | 'wildcard' | 'index' | 'element';
  /** How many segments were used up before it. */
  readonly position: number;
}

export interface Visitor {
  /** An array that the path ends on is found as it is, and not element by element. */
  readonly takesArrays?: boolean;
  /** The path ended on this value. `steps` is only valid during the call. */
  found(value: Json, steps: readonly Step[]): void;
  /** The segment matched nothing in this value. */
  stopped?(value: Json, steps: readonly Step[], segment: Segment): void;
  tooDeep?(): void;
}

const valueAt = (node: Container, key: Key): Json => (node as JsonObject)[key] ?? null;

/** Whether the segment leaves an array's elements to be taken one by one. */
function passesThrough(segment: Segment | undefined): boolean {
  if (segment?.kind === 'plain') return segment.index === undefined && !segment.strict;
  return !segment || segment === ALL;
}

function namedKey(segment: Segment & { kind: 'plain' }, node: Container): Key | undefined {
  const { text, index, strict } = segment;
  if (!Array.isArray(node)) return Object.hasOwn(node, text) && !(strict && index !== undefined) ? text : undefined;
  if (index === undefined || index >= node.length || -index > node.length) return undefined;
  return index < 0 ? node.length + index : index;
}

/** Walks any number of paths through one payload. */
export class Walker {
  readonly root: JsonObject;
  readonly #steps: Step[] = [];
  /** Neighbouring rules often put the same segment to the same object. */
  readonly #matched = new Map<Segment, { node: Container; keys: readonly Key[] }>();

  constructor(root: JsonObject) {
    this.root = root;
  }

  walk(path: readonly Segment[], visitor: Visitor): void {
    this.#visit(this.root, 0, path, visitor);
  }

  /**
   * The value at `path`. The first `shared` segments, and any array that `steps` went through, take the same turns as
   * `steps` did. Any other wildcard takes its first match.
   */
  valueAlong(path: readonly Segment[], shared: number, steps: readonly Step[]): Json {
    let node: Json = this.root;
    for (let position = 0, depth = 0; position < path.length || Array.isArray(node); depth++) {
      if (typeof node !== 'object' || node === null) return null;
      const [segment, step] = [path[position], steps[depth]];
      const through: boolean = Array.isArray(node) && passesThrough(segment);
      let key: Key | undefined;
      if (through || position < shared || !segment) key = step?.from === node ? step.key : undefined;
      else key = segment.kind === 'plain' ? namedKey(segment, node) : this.#keysMatching(segment, node)[0];
      if (key === undefined) return null;
      node = valueAt(node, key);
      if (!through) position++;
    }
    return node;
  }

  #keysMatching(segment: Segment, node: Container): readonly Key[] {
    const known = this.#matched.get(segment);
    if (known?.node === node) return known.keys;
    let keys: readonly Key[] = Array.isArray(node) ? [...node.keys()] : Object.keys(node);
    if (segment.kind === 'pattern') {
      const isKey = !Array.isArray(node) && Object.hasOwn(node, segment.text);
      keys = isKey ? [segment.text] : keys.filter((key) => segment.matches(String(key)));
    } else if (node === this.root) {
      keys = keys.filter((key) => !STANDARD_VARIABLES.includes(String(key)));
    }
    this.#matched.set(segment, { node, keys });
    return keys;
  }

  #descend(step: Step, position: number, path: readonly Segment[], visitor: Visitor): void {
    if (this.#steps.length >= MAX_DEPTH) return visitor.tooDeep?.();
    this.#steps.push(step);
    this.#visit(valueAt(step.from, step.key), position, path, visitor);
    this.#steps.pop();
  }

  #visit(node: Json, position: number, path: readonly Segment[], visitor: Visitor): void {
    const steps = this.#steps;
    const segment = path[position];
    if (Array.isArray(node) && (segment ? passesThrough(segment) : !visitor.takesArrays)) {
      for (const key of node.keys())
        this.#descend({ from: node, key, kind: 'element', position }, position, path, visitor);
    } else if (!segment) {
      visitor.found(node, steps);
    } else if (typeof node !== 'object' || node === null) {
      // `**` takes what is below its place, not a value that stands in it.
      if (segment === ALL && steps.at(-1)?.position === position) visitor.found(node, steps);
      else visitor.stopped?.(node, steps, segment);
    } else if (segment.kind === 'plain') {
      const key = namedKey(segment, node);
      if (key === undefined) return visitor.stopped?.(node, steps, segment);
      this.#descend(
        { from: node, key, kind: Array.isArray(node) ? 'index' : 'key', position },
        position + 1,
        path,
        visitor,
      );
    } else {
      const keys = this.#keysMatching(segment, node);
      const kind = Array.isArray(node) ? 'index' : 'wildcard';
      const next = segment === ALL ? position : position + 1;
      if (keys.length === 0) visitor.stopped?.(node, steps, segment);
      for (const key of keys) this.#descend({ from: node, key, kind, position }, next, path, visitor);
    }
  }
}

/** Where some steps lead, for people. */
export function placeOf(steps: readonly Step[], separator: string): string {
  return steps.map(({ key }) => String(key).slice(0, 80)).join(separator);
}
