// Follows a compiled path through a payload.
import type { Key, Member, Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import { VALUES_PER_STEP, type Work } from '../payload/work.ts';
import { ALL, type Segment } from './segment.ts';

export const MAX_DEPTH = 100;
export const STANDARD_VARIABLES = ['memstats', 'cmdline'];

/** One move down the payload. */
export interface Step extends Member {
  /** `key` and `index` were named, `wildcard` is a key that was matched, and `element` is an array passed through. */
  readonly kind: 'key' | 'wildcard' | 'index' | 'element';
  /** How many segments were used up before it. */
  readonly position: number;
}

export interface Visitor {
  /** An array that the path ends on is found as it is, and not element by element. */
  readonly takesArrays?: boolean;
  /** The path ended on this value. The list of steps is only valid during the call. */
  found(node: Node, steps: readonly Step[]): void;
  /** The segment matched nothing in this value. */
  stopped?(node: Node, steps: readonly Step[], segment: Segment): void;
  tooDeep?(): void;
}

/** Whether the segment leaves an array's elements to be taken one by one. */
export function passesThrough(segment: Segment | undefined): boolean {
  if (segment?.kind === 'plain') return segment.index === undefined && !segment.strict;
  return !segment || segment === ALL;
}

/** The members that a segment may take. Those that it does take also pass `isTaken`. */
export function candidates(tree: Tree, container: Node, segment: Segment): Iterable<Member> {
  const isArray = tree.values.kind(container) === 'array';
  const only = (key: Key | undefined): Member[] => {
    const node = key === undefined ? undefined : tree.member(container, key);
    return key === undefined || node === undefined ? [] : [{ key, node }];
  };
  if (segment.kind === 'plain') {
    const { text, index, strict } = segment;
    if (!isArray) return only(strict && index !== undefined ? undefined : text);
    return only(index !== undefined && index < 0 ? tree.length(container) + index : index);
  }
  const exact = segment.kind === 'pattern' ? only(segment.text) : [];
  return exact.length > 0 ? exact : tree.members(container);
}

export function isTaken(segment: Segment, container: Node, key: Key): boolean {
  if (segment.kind === 'pattern') return key === segment.text || segment.matches(String(key));
  return segment.kind === 'plain' || container !== ROOT || !STANDARD_VARIABLES.includes(String(key));
}

export function walk(tree: Tree, path: readonly Segment[], visitor: Visitor): Work {
  const { values } = tree;
  const steps: Step[] = [];
  let visited = 0;

  /** Tells the visitor of a value that the path does not go into. Returns false for one that it does. */
  function visitIfLeaf(node: Node, position: number): boolean {
    const segment = path[position];
    if (!segment && (visitor.takesArrays || values.kind(node) !== 'array')) visitor.found(node, steps);
    else if (values.isContainer(node)) return false;
    // `a.**` matches the values inside `a`, and not `a` itself.
    else if (segment === ALL && steps.at(-1)?.position === position) visitor.found(node, steps);
    else if (segment) visitor.stopped?.(node, steps, segment);
    return true;
  }

  function* enter(container: Node, position: number): Work {
    const isArray = values.kind(container) === 'array';
    const through = isArray && passesThrough(path[position]);
    const segment = through ? ALL : (path[position] as Segment);
    const kind = through ? 'element' : isArray ? 'index' : segment.kind === 'plain' ? 'key' : 'wildcard';
    const next = segment === ALL ? position : position + 1;
    let isMatched = through;
    for (const { key, node } of candidates(tree, container, segment)) {
      if (++visited % VALUES_PER_STEP === 0) yield;
      if (!isTaken(segment, container, key)) continue;
      isMatched = true;
      steps.push({ key, node, kind, position });
      if (steps.length > MAX_DEPTH) visitor.tooDeep?.();
      else if (!visitIfLeaf(node, next)) yield* enter(node, next);
      steps.pop();
    }
    if (!isMatched) visitor.stopped?.(container, steps, segment);
  }

  return enter(ROOT, 0);
}

/** Where some keys lead, for people. */
export function pathText(keys: readonly Key[], separator: string): string {
  return keys.map((key) => String(key).slice(0, 80)).join(separator);
}
