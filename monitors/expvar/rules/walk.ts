// Follows a compiled path through a payload.
import { withoutPasswords } from '../../../src/text/passwords.ts';
import type { Key, Member, Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import { VALUES_PER_STEP, type Work } from '../payload/work.ts';
import { ALL, type Segment } from './segment.ts';

export const MAX_DEPTH = 100;
export const STANDARD_VARIABLES = ['memstats', 'cmdline'];

/** One move down the payload. */
export interface Step extends Member {
  /**
   * `key` and `index` are selected by a segment, `wildcard` is a key that matched a wildcard or a pattern, and
   * `element` is an element of an array that the path passes through.
   */
  readonly kind: 'key' | 'wildcard' | 'index' | 'element';
  /** How many segments were consumed before this step. */
  readonly position: number;
}

export interface Visitor {
  /** Whether an array that the path ends on is passed to `found` whole, rather than element by element. */
  takesArray?(tree: Tree, array: Node): boolean;
  /** The path ended on this value. The steps are only valid during the call. */
  found(node: Node, steps: readonly Step[]): void;
  /** The segment matched nothing in this value. */
  stopped?(node: Node, steps: readonly Step[], segment: Segment): void;
  tooDeep?(): void;
}

/** Whether the segment applies to each element of an array, rather than to the array itself. */
export function passesThrough(segment: Segment | undefined): boolean {
  if (segment?.kind === 'plain') return segment.index === undefined && !segment.strict;
  return !segment || segment === ALL;
}

/** Goes through the members of a container that one segment of a path may take. A walk reuses one for each depth. */
export class Cursor implements Step {
  key: Key = -1;
  node = ROOT;
  kind: Step['kind'] = 'key';
  position = 0;
  container = ROOT;
  segment = ALL;
  /** Whether the segment has taken any member so far. */
  isMatched = false;
  readonly #tree: Tree;
  /** The key or index that the segment names, if the segment can match nothing else. */
  #only: Key | undefined;
  /** The members that a pattern matches, if they are known, and how many of them have been visited. */
  #matches: readonly Node[] | undefined;
  #visited = 0;

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** Moves to before the first member of a container. */
  enter(container: Node, path: readonly Segment[], position: number): this {
    const tree = this.#tree;
    const isArray = tree.values.kind(container) === 'array';
    const through = (this.isMatched = isArray && passesThrough(path[position]));
    const segment = (this.segment = through ? ALL : (path[position] as Segment));
    this.kind = through ? 'element' : isArray ? 'index' : segment.kind === 'plain' ? 'key' : 'wildcard';
    this.key = -1;
    this.node = ROOT;
    this.position = position;
    this.container = container;
    this.#only = this.#matches = undefined;
    this.#visited = 0;
    if (segment.kind === 'plain') {
      // An index finds nothing in an object, nor a name in an array.
      const { text, index, strict } = segment;
      const isIndex = index !== undefined && (isArray || strict);
      this.#only = !isIndex ? text : index < 0 && isArray ? tree.length(container) + index : index;
    } else if (segment.kind === 'pattern' && tree.member(container, segment.text) !== undefined) {
      this.#only = segment.text;
    } else if (segment.kind === 'pattern' && !isArray) {
      this.#matches = tree.membersMatching(container, segment.matches);
    }
    return this;
  }

  /** Moves to the next member. Returns false if there is none. */
  advance(): boolean {
    const previous = this.node === ROOT ? undefined : this.node;
    if (this.#only !== undefined && previous !== undefined) return false;
    const tree = this.#tree;
    let node: Node | undefined;
    if (this.#only !== undefined) node = tree.member(this.container, this.#only);
    else node = this.#matches ? this.#matches[this.#visited++] : tree.next(this.container, previous);
    if (node === undefined) return false;
    this.node = node;
    this.key = this.#only ?? (this.kind === 'wildcard' ? tree.keyOf(node) : Number(this.key) + 1);
    return true;
  }

  isTaken(): boolean {
    if (this.#only !== undefined || this.#matches) return true;
    const { segment } = this;
    // Nothing else needs the text of an index.
    const key = segment.kind === 'pattern' || this.kind === 'wildcard' ? String(this.key) : '';
    this.#tree.budget?.spendOnPattern(segment.kind === 'pattern' ? segment.instructions : 1, key);
    if (segment.kind === 'pattern') return segment.matches(key);
    return this.container !== ROOT || !STANDARD_VARIABLES.includes(key);
  }
}

export function* walk(tree: Tree, path: readonly Segment[], visitor: Visitor, from = ROOT): Work {
  const { values } = tree;
  const cursors = [new Cursor(tree)];
  const steps = [(cursors[0] as Cursor).enter(from, path, 0)];
  for (let visited = 1; steps.length > 0; visited++) {
    tree.budget?.spend(1);
    if (visited % VALUES_PER_STEP === 0 || tree.budget?.takePause()) yield;
    const step = steps[steps.length - 1] as Cursor;
    if (!step.advance()) {
      steps.pop();
      if (!step.isMatched) visitor.stopped?.(step.container, steps, step.segment);
      continue;
    }
    if (!step.isTaken()) continue;
    step.isMatched = true;
    const { node } = step;
    const position = step.segment === ALL ? step.position : step.position + 1;
    const segment = position < path.length ? path[position] : undefined;
    if (steps.length > MAX_DEPTH) visitor.tooDeep?.();
    else if (!segment && (values.kind(node) !== 'array' || visitor.takesArray?.(tree, node)))
      visitor.found(node, steps);
    else if (values.isContainer(node))
      steps.push((cursors[steps.length] ??= new Cursor(tree)).enter(node, path, position));
    // `a.**` matches the values inside `a`, and not `a` itself.
    else if (segment === ALL && position === step.position) visitor.found(node, steps);
    else if (segment) visitor.stopped?.(node, steps, segment);
  }
}

/** Formats a key for use in a message. */
export const keyText = (key: Key, maxLength = 80): string => withoutPasswords(String(key)).slice(0, maxLength);

/** Formats keys as a path for use in a message. */
export function pathText(keys: readonly Key[], separator: string): string {
  return keys.map((key) => keyText(key)).join(separator);
}
