// Locates the numbers of runtime.MemStats in payloads of one shape.
import type { Tree } from '../payload/tree.ts';
import { type Node, ROOT, type Values } from '../payload/values.ts';

/** Go keeps the lengths and the end times of its latest GC pauses in two ring buffers of this size. */
export const RING_SIZE = 256;

type Ring = 'PauseNs' | 'PauseEnd';

/** The fields of MemStats, or of one of its size classes. */
export class MemStats {
  readonly #fields: ReadonlyMap<string, Node>;

  constructor(tree: Tree, node: Node) {
    this.#fields = new Map(tree.fields(node)?.map((field) => [field.key, field.node]));
  }

  static of(tree: Tree): MemStats | undefined {
    const node = tree.member(ROOT, 'memstats');
    return node !== undefined && tree.values.kind(node) === 'object' ? new MemStats(tree, node) : undefined;
  }

  nodeOf(field: string): Node | undefined {
    return this.#fields.get(field);
  }

  /** Returns NaN if the field is missing. */
  number(values: Values, field: string): number {
    const node = this.#fields.get(field);
    return node === undefined ? NaN : values.number(node);
  }

  /** Returns a ring's entry for one garbage collection. Collections are numbered from 1. */
  ringEntry(values: Values, ring: Ring, collection: number): number {
    const [node, index] = [this.#fields.get(ring), (collection + RING_SIZE - 1) % RING_SIZE];
    const isValid = node !== undefined && values.kind(node) === 'array' && Number.isInteger(index) && index >= 0;
    return isValid ? values.integerIn(node, index) : NaN;
  }

  sizeClasses(tree: Tree, limit: number): MemStats[] {
    return elementsOf(tree, this.#fields.get('BySize'), limit).map((node) => new MemStats(tree, node));
  }
}

function elementsOf(tree: Tree, array: Node | undefined, limit: number): Node[] {
  const elements: Node[] = [];
  if (array === undefined || tree.values.kind(array) !== 'array') return elements;
  for (const node of tree.nodesIn(array)) if (elements.push(node) === limit) break;
  return elements;
}
