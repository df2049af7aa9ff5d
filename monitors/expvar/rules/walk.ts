// Follows a compiled path through a payload.
import { isObject, type Json, type JsonObject } from '../payload/json.ts';
import type { Segment } from './path.ts';

export const MAX_DEPTH = 100;

/** One move down the payload. */
export interface Step {
  readonly from: JsonObject | Json[];
  readonly key: string;
  /** `key` and `index` were named, `wildcard` is a key that was matched, `element` an array passed through. */
  readonly kind: 'key' | 'wildcard' | 'index' | 'element';
  /** How many segments were used up before it. */
  readonly position: number;
}

export interface Visitor {
  /** The path ended on this value. `steps` is only valid during the call. */
  found(value: Json, steps: readonly Step[]): void;
  /** The segment matched nothing in this value. */
  stopped(value: Json, steps: readonly Step[], segment: Segment): void;
  tooDeep(): void;
}

export const STANDARD_VARIABLES = ['memstats', 'cmdline'];

function keysMatching(segment: Segment, node: JsonObject | Json[], isRoot: boolean): string[] {
  if (segment.kind === 'any' || segment.kind === 'all') {
    return isRoot ? Object.keys(node).filter((key) => !STANDARD_VARIABLES.includes(key)) : Object.keys(node);
  }
  if (Array.isArray(node) && segment.kind === 'plain')
    return (segment.index ?? Infinity) < node.length ? [`${segment.index}`] : [];
  if (!Array.isArray(node) && Object.hasOwn(node, segment.text)) return [segment.text];
  return segment.kind === 'pattern' ? Object.keys(node).filter((key) => segment.pattern.test(key)) : [];
}

function valueAt(node: JsonObject | Json[], key: string): Json {
  return (node as JsonObject)[key] ?? null;
}

/** Whether the segment leaves an array's elements to be taken one by one. */
function passesThrough(segment: Segment | undefined): boolean {
  return !segment || segment.kind === 'all' || (segment.kind === 'plain' && segment.index === undefined);
}

export function walk(root: JsonObject, path: readonly Segment[], visitor: Visitor): void {
  const steps: Step[] = [];

  function descend(step: Step, position: number): void {
    if (steps.length >= MAX_DEPTH) return visitor.tooDeep();
    steps.push(step);
    visit(valueAt(step.from, step.key), position);
    steps.pop();
  }

  function visit(node: Json, position: number): void {
    const segment = path[position];
    if (Array.isArray(node) && passesThrough(segment)) {
      for (const key of Object.keys(node)) descend({ from: node, key, kind: 'element', position }, position);
    } else if (!segment) {
      visitor.found(node, steps);
    } else if (typeof node !== 'object' || node === null) {
      // `**` takes what is below its place, not a value that stands in it.
      if (segment.kind === 'all' && steps.at(-1)?.position === position) visitor.found(node, steps);
      else visitor.stopped(node, steps, segment);
    } else {
      const keys = keysMatching(segment, node, node === root);
      const kind = Array.isArray(node) ? 'index' : segment.kind === 'plain' ? 'key' : 'wildcard';
      if (keys.length === 0) visitor.stopped(node, steps, segment);
      for (const key of keys) descend({ from: node, key, kind, position }, position + (segment.kind === 'all' ? 0 : 1));
    }
  }

  visit(root, 0);
}

/**
 * The primitive at `path`, as text. The first `shared` segments, and any array that `steps` went through,
 * take the same turns as `steps` did. Any other wildcard takes its first match.
 */
export function textAlong(
  root: JsonObject,
  path: readonly Segment[],
  shared: number,
  steps: readonly Step[],
): string | undefined {
  let node: Json = root;
  for (let position = 0, depth = 0; position < path.length || Array.isArray(node); depth++) {
    if (!Array.isArray(node) && !isObject(node)) return undefined;
    const segment = path[position];
    const through: boolean = Array.isArray(node) && passesThrough(segment);
    const taken: string | undefined = steps[depth]?.from === node ? steps[depth]?.key : undefined;
    const key: string | undefined =
      through || position < shared || !segment ? taken : keysMatching(segment, node, node === root)[0];
    if (key === undefined) return undefined;
    node = valueAt(node, key);
    if (!through) position++;
  }
  return typeof node === 'object' ? undefined : String(node);
}
