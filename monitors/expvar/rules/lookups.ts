// Dimensions that come from the payload's values, and not from its keys.
import { memoData } from '../../../src/collections/memo.ts';
import type { Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import { labelText } from './label-text.ts';
import type { Segment } from './segment.ts';
import { Cursor, passesThrough, type Step } from './walk.ts';

/** A compiled `valuePath`. */
export interface Lookup {
  /** If there is no name, the path leads to an object whose members become dimensions. */
  readonly name: string | undefined;
  readonly valuePath: string;
  readonly pathSeparator: string;
  readonly path: readonly Segment[];
  /** How many leading segments it has in common with the rule's path. */
  readonly shared: number;
}

/** The text of a primitive, or the primitives of an object by their keys. */
export type Label = string | readonly (readonly [key: string, text: string])[];

/** What a rule's lookups found for a value. With `type: info`, this includes the value itself. */
export interface LookupResult {
  readonly labels: readonly (Label | undefined)[];
  readonly info?: Label;
  /** The lookups in which a wildcard had several matches, of which the first was taken. */
  readonly ambiguous: readonly Lookup[];
  /** The labels and the info as JSON. */
  readonly signature: string;
}

const NO_LABELS: LookupResult = { labels: [], ambiguous: [], signature: '' };
const MAX_CACHED = 10_000;

/** Rules with equal lookups get the same array object, so that the lookups run once for all of those rules. */
export const sharedLookups = memoData((list: readonly Lookup[]) => list);

/** Finds the labels in one payload. */
export class LabelFinder {
  readonly #tree: Tree;
  readonly #found = new Map<readonly Lookup[], Map<Node, LookupResult>>();
  readonly #firstMatches = new Map<Segment, Map<Node, readonly Node[]>>();
  readonly #elements = new Map<Node, Int32Array>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** `steps` lead to the value. */
  find(lookups: readonly Lookup[], steps: readonly Step[], infoNode: Node | undefined): LookupResult {
    const found = lookups.length > 0 ? this.#lookUp(lookups, steps) : NO_LABELS;
    const info = infoNode === undefined ? undefined : this.#labelAt(infoNode);
    return info === undefined ? found : { ...found, info, signature: found.signature + JSON.stringify(info) };
  }

  #lookUp(lookups: readonly Lookup[], steps: readonly Step[]): LookupResult {
    // The result depends only on the last step that a lookup can follow, so it is cached by that step's node.
    let shared = 0;
    let anchor = ROOT;
    for (const lookup of lookups) shared = Math.max(shared, lookup.shared);
    for (const { position, key, node } of steps) if (position < shared || typeof key === 'number') anchor = node;
    const cache = this.#found.get(lookups) ?? new Map<Node, LookupResult>();
    let found = cache.get(anchor);
    if (found) return found;
    const ambiguous: Lookup[] = [];
    const labels = lookups.map((lookup) => this.#follow(lookup, steps, ambiguous));
    found = { labels, ambiguous, signature: JSON.stringify(labels) };
    if (cache.size < MAX_CACHED) this.#found.set(lookups, cache.set(anchor, found));
    return found;
  }

  #labelAt(node: Node): Label | undefined {
    const { values } = this.#tree;
    if (values.isPrimitive(node)) return labelText(this.#tree.label(node));
    const primitives = this.#tree.fields(node)?.filter((field) => values.isPrimitive(field.node));
    return primitives?.map((field) => [labelText(field.key.toWellFormed()), labelText(this.#tree.label(field.node))]);
  }

  /**
   * Returns the label for the value that `steps` lead to. The lookup follows `steps` for the segments that it shares
   * with the rule's path, and through any array on the way. Any other `*` uses the index of the rule's last array if it
   * can, and otherwise its first match.
   */
  #follow(lookup: Lookup, steps: readonly Step[], ambiguous: Lookup[]): Label | undefined {
    const { path, shared, name } = lookup;
    const { values } = this.#tree;
    let node = ROOT;
    let isOnPath = true;
    for (let position = 0, depth = 0; position < path.length || values.kind(node) === 'array'; depth++) {
      if (!values.isContainer(node)) return undefined;
      const step: Step | undefined = isOnPath ? steps[depth] : undefined;
      const isArray = values.kind(node) === 'array';
      const through = isArray && passesThrough(path[position]);
      const segment = path[position];
      let member: Node | undefined;
      if (through || position < shared) member = step?.node;
      else if (segment?.kind === 'plain' && segment.index === undefined && !isArray)
        member = this.#tree.member(node, segment.text);
      else {
        const [first, another] = this.#parallel(node, segment, steps) ?? this.#matches(node, path, position);
        if (another !== undefined) ambiguous.push(lookup);
        member = first;
      }
      if (member === undefined) return undefined;
      node = member;
      isOnPath = node === step?.node;
      if (!through) position++;
    }
    return (values.kind(node) === 'object') === (name === undefined) ? this.#labelAt(node) : undefined;
  }

  /**
   * Returns the element at the same index as in the rule's last array, or undefined unless the segment is a `*` over an
   * array.
   */
  #parallel(array: Node, segment: Segment | undefined, steps: readonly Step[]): readonly Node[] | undefined {
    const key = steps.findLast((step) => typeof step.key === 'number')?.key;
    if (typeof key !== 'number' || segment?.kind !== 'any' || this.#tree.values.kind(array) !== 'array')
      return undefined;
    if (!this.#elements.has(array)) this.#elements.set(array, Int32Array.from(this.#tree.nodesIn(array)));
    const node = this.#elements.get(array)?.[key];
    return node === undefined ? [] : [node];
  }

  /** The first two members that a segment takes. The search can scan a million members, so its result is cached. */
  #matches(container: Node, path: readonly Segment[], position: number): readonly Node[] {
    const segment = path[position] as Segment;
    const cache = this.#firstMatches.get(segment) ?? new Map<Node, readonly Node[]>();
    if (!cache.has(container)) {
      const [cursor, members] = [new Cursor(this.#tree).enter(container, path, position), [] as Node[]];
      while (members.length < 2 && cursor.advance()) if (cursor.isTaken()) members.push(cursor.node);
      this.#firstMatches.set(segment, cache.set(container, members));
    }
    return cache.get(container) ?? [];
  }
}
