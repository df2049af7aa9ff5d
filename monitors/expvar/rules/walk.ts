// Follows a compiled path through a payload.
import type { Container, Json, JsonObject, Key } from '../payload/json.ts';
import { type Piece, type Pieces, piecesOf } from '../payload/pieces.ts';
import { ALL, type Segment } from './segment.ts';

export const MAX_DEPTH = 100;
export const STANDARD_VARIABLES = ['memstats', 'cmdline'];

/** One move down the payload. */
export interface Step {
  from: Container;
  key: Key;
  value: Json;
  /** `key` and `index` were named, `wildcard` is a key that was matched, `element` an array passed through. */
  kind: 'key' | 'wildcard' | 'index' | 'element';
  /** How many segments were used up before it. */
  position: number;
}

export interface Visitor {
  /** An array that the path ends on is found as it is, and not element by element. */
  readonly takesArrays?: boolean;
  /** The path ended on this value. `steps` and each of them are only valid during the call. */
  found(value: Json, steps: readonly Step[]): void;
  /** The segment matched nothing in this value. */
  stopped?(value: Json, steps: readonly Step[], segment: Segment): void;
  tooDeep?(): void;
  /** Asked before each piece of a large value. */
  wantsMore?(): boolean;
}

/** A walk that has come to a large value. */
interface Waiting {
  readonly steps: readonly Step[];
  readonly position: number;
  readonly path: readonly Segment[];
  readonly visitor: Visitor;
}

interface Matched {
  readonly node: JsonObject;
  readonly keys: readonly string[];
  readonly values: readonly (Json | undefined)[];
}

const valuesAt = (node: JsonObject, keys: readonly string[]): Matched['values'] => keys.map((key) => node[key]);

/** Whether the segment leaves an array's elements to be taken one by one. */
export function passesThrough(segment: Segment | undefined): boolean {
  if (segment?.kind === 'plain') return segment.index === undefined && !segment.strict;
  return !segment || segment === ALL;
}

/** The key of an object that a plain segment names. */
export function keyNamed({ text, index, strict }: Segment & { kind: 'plain' }): string | undefined {
  return strict && index !== undefined ? undefined : text;
}

export function indexNamed({ index }: Segment & { kind: 'plain' }, length: number): number | undefined {
  if (index === undefined || index >= length || -index > length) return undefined;
  return index < 0 ? length + index : index;
}

/** The keys of an object, or of one piece of `whole`, that a wildcard or a pattern takes. */
export function keysMatching(segment: Segment, node: JsonObject, isRoot: boolean, whole?: Pieces): string[] {
  if (segment.kind !== 'pattern')
    return isRoot ? Object.keys(node).filter((key) => !STANDARD_VARIABLES.includes(key)) : Object.keys(node);
  if (Object.hasOwn(node, segment.text)) return [segment.text];
  return whole?.member(segment.text) === undefined ? Object.keys(node).filter(segment.matches) : [];
}

/** Walks any number of paths through one payload. */
export class Walker {
  readonly #root: JsonObject;
  #steps: Step[] = [];
  /** One for each depth, used again and again. */
  readonly #spare: Step[] = [];
  /** Neighbouring rules often put the same segment to the same object. */
  readonly #matched = new Map<Segment, Matched>();
  #waiting = new Map<Pieces, Waiting[]>();

  constructor(root: JsonObject) {
    this.#root = root;
  }

  /** It waits at large values, until `finish`. */
  walk(path: readonly Segment[], visitor: Visitor): void {
    this.#visit(this.#root, 0, path, visitor);
  }

  /** Takes the walks that wait through their large values. Each piece is parsed once for all, and then it yields. */
  *finish(): Generator<undefined> {
    if (this.#waiting.size === 0) return;
    const all = this.#waiting;
    this.#waiting = new Map();
    for (const [pieces, walks] of all) {
      for (let index = 0; index < pieces.count; index++) {
        const wanting = walks.filter(({ visitor }) => visitor.wantsMore?.() ?? true);
        if (wanting.length === 0) break;
        const piece = pieces.piece(index);
        for (const { steps, position, path, visitor } of wanting) {
          this.#steps = [...steps];
          this.#enter(piece.members, position, path, visitor, pieces, piece);
        }
        yield;
        yield* this.finish();
      }
    }
  }

  /** Nothing, if that would be too deep. */
  #step(from: Container, kind: Step['kind'], position: number): Step | undefined {
    const depth = this.#steps.length;
    if (depth >= MAX_DEPTH) return undefined;
    const step = (this.#spare[depth] ??= { from, key: '', value: null, kind, position });
    step.from = from;
    step.kind = kind;
    step.position = position;
    return step;
  }

  #descend(
    step: Step | undefined,
    key: Key,
    value: Json | undefined,
    path: readonly Segment[],
    visitor: Visitor,
  ): void {
    if (!step) return visitor.tooDeep?.();
    const { kind, position } = step;
    step.key = key;
    step.value = value ?? null;
    this.#steps.push(step);
    this.#visit(step.value, kind === 'element' || path[position] === ALL ? position : position + 1, path, visitor);
    this.#steps.pop();
  }

  #visit(node: Json, position: number, path: readonly Segment[], visitor: Visitor): void {
    const steps = this.#steps;
    const segment = position < path.length ? path[position] : undefined;
    if (!segment && (!Array.isArray(node) || visitor.takesArrays)) return visitor.found(node, steps);
    if (typeof node === 'object' && node !== null) {
      const pieces = piecesOf(node);
      if (!pieces) return this.#enter(node, position, path, visitor);
      const waiting = { steps: steps.map((step) => ({ ...step })), position, path, visitor };
      if (!this.#waiting.get(pieces)?.push(waiting)) this.#waiting.set(pieces, [waiting]);
    } else if (segment === ALL && steps.at(-1)?.position === position) {
      // `**` takes what is below its place, not a value that stands in it.
      visitor.found(node, steps);
    } else if (segment) {
      visitor.stopped?.(node, steps, segment);
    }
  }

  /** `from` is a container, or one piece of `whole`. */
  #enter(
    from: Container,
    position: number,
    path: readonly Segment[],
    visitor: Visitor,
    whole?: Pieces,
    piece?: Piece,
  ): void {
    const segment = path[position] as Segment;
    if (Array.isArray(from)) return this.#enterArray(from, position, path, visitor, whole?.length, piece?.offset);
    if (segment.kind === 'plain') {
      const key = keyNamed(segment);
      if (key === undefined || !Object.hasOwn(from, key)) return visitor.stopped?.(from, this.#steps, segment);
      return this.#descend(this.#step(from, 'key', position), key, from[key], path, visitor);
    }
    const { keys, values } = this.#matching(segment, from, whole);
    const step = this.#step(from, 'wildcard', position);
    if (keys.length === 0) visitor.stopped?.(from, this.#steps, segment);
    for (let at = 0; at < keys.length; at++) this.#descend(step, keys[at] as string, values[at], path, visitor);
  }

  #matching(segment: Segment, node: JsonObject, whole: Pieces | undefined): Matched {
    let matched = this.#matched.get(segment);
    if (matched?.node !== node) {
      const keys = keysMatching(segment, node, this.#steps.length === 0, whole);
      this.#matched.set(segment, (matched = { node, keys, values: valuesAt(node, keys) }));
    }
    return matched;
  }

  #enterArray(
    from: Json[],
    position: number,
    path: readonly Segment[],
    visitor: Visitor,
    length = from.length,
    offset = 0,
  ): void {
    const segment = path[position];
    const through = passesThrough(segment);
    const step = this.#step(from, through ? 'element' : 'index', position);
    let [first, end, taken] = [offset, offset + from.length, 0];
    if (!through && segment?.kind === 'plain') {
      const key = indexNamed(segment, length) ?? -1;
      [first, end] = [Math.max(first, key), Math.min(end, key + 1)];
    }
    for (let key = first; key < end; key++) {
      if (segment?.kind === 'pattern' && !segment.matches(String(key))) continue;
      this.#descend(step, key, from[key - offset], path, visitor);
      taken++;
    }
    if (taken === 0 && segment && !through) visitor.stopped?.(from, this.#steps, segment);
  }
}

/** Where some steps lead, for people. */
export function placeOf(steps: readonly Step[], separator: string): string {
  return steps.map(({ key }) => String(key).slice(0, 80)).join(separator);
}
