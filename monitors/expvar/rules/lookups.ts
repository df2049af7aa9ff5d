// Dimensions that come from the payload's values, and not from its keys.
import type { Member, Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import type { Segment } from './segment.ts';
import { candidates, isTaken, passesThrough, type Step } from './walk.ts';

/** A `valuePath`. */
export interface Lookup {
  /** Without a name, it leads to an object of dimensions. */
  readonly name: string | undefined;
  readonly path: readonly Segment[];
  /** How many leading segments it has in common with the rule's path. */
  readonly shared: number;
}

/** The text of a primitive, or the primitives of an object by their keys. */
export type Label = string | readonly (readonly [key: string, text: string])[];

/** Finds the labels in one payload. */
export class Labels {
  /** The values that have become dimensions. When one of them changes, the rules have to run again. */
  readonly nodes = new Set<Node>();
  readonly #tree: Tree;
  readonly #firstMatches = new Map<Segment, Map<Node, Member | undefined>>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  at(node: Node): Label | undefined {
    const { values } = this.#tree;
    if (values.isPrimitive(node)) return this.#textAt(node);
    const primitives = this.#tree.fields(node)?.filter((field) => values.isPrimitive(field.node));
    return primitives?.map((field) => [field.key.toWellFormed(), this.#textAt(field.node)]);
  }

  /**
   * The label for the value that `steps` lead to. The shared segments, and any array that the steps went through, take
   * the same turns. Any other wildcard takes its first match.
   */
  find({ path, shared, name }: Lookup, steps: readonly Step[]): Label | undefined {
    const { values } = this.#tree;
    let node = ROOT;
    let isOnPath = true;
    for (let position = 0, depth = 0; position < path.length || values.kind(node) === 'array'; depth++) {
      if (!values.isContainer(node)) return undefined;
      const step: Step | undefined = isOnPath ? steps[depth] : undefined;
      const through = values.kind(node) === 'array' && passesThrough(path[position]);
      const member: Member | undefined =
        through || position < shared ? step : this.#firstMatch(node, path[position] as Segment);
      if (!member) return undefined;
      node = member.node;
      isOnPath = node === step?.node;
      if (!through) position++;
    }
    return (values.kind(node) === 'object') === (name === undefined) ? this.at(node) : undefined;
  }

  /** Half of a surrogate pair is valid in JSON, but not in the UTF-8 that back ends require. */
  #textAt(node: Node): string {
    this.nodes.add(node);
    return this.#tree.values.text(node).toWellFormed();
  }

  #firstMatch(container: Node, segment: Segment): Member | undefined {
    const search = (): Member | undefined => {
      for (const member of candidates(this.#tree, container, segment)) {
        if (isTaken(segment, container, member.key)) return member;
      }
    };
    // A key is found at once. Any other search can pass a million members, so its result is cached.
    if (segment.kind === 'plain' && segment.index === undefined) return search();
    const known = this.#firstMatches.get(segment) ?? new Map<Node, Member | undefined>();
    if (!known.has(container)) this.#firstMatches.set(segment, known.set(container, search()));
    return known.get(container);
  }
}
