// Where the numbers of runtime.MemStats are, in payloads of one shape.
import type { Tree } from '../payload/tree.ts';
import { type Node, ROOT, type Values } from '../payload/values.ts';

/** Go keeps the lengths and the end times of its latest GC pauses in two rings of this size. */
export const RING_SIZE = 256;

type Ring = 'PauseNs' | 'PauseEnd';

/** The fields of MemStats, or of one of its size classes. */
export class MemStats {
  readonly #fields: ReadonlyMap<string, Node>;
  readonly #rings: Record<Ring, readonly Node[]>;

  constructor(tree: Tree, node: Node) {
    this.#fields = new Map(tree.fields(node)?.map((field) => [field.key, field.node]));
    const ringAt = (name: Ring): Node[] => elementsOf(tree, this.#fields.get(name), RING_SIZE);
    this.#rings = { PauseNs: ringAt('PauseNs'), PauseEnd: ringAt('PauseEnd') };
  }

  static of(tree: Tree): MemStats | undefined {
    const node = tree.member(ROOT, 'memstats');
    return node !== undefined && tree.values.kind(node) === 'object' ? new MemStats(tree, node) : undefined;
  }

  get hasPauses(): boolean {
    return this.#rings.PauseNs.length > 0;
  }

  /** NaN if the field is missing. */
  number(values: Values, field: string): number {
    const node = this.#fields.get(field);
    return node === undefined ? NaN : values.number(node);
  }

  /** The entry that a ring holds for a collection, counted from 1. */
  ringEntry(values: Values, ring: Ring, collection: number): number {
    const node = this.#rings[ring][(collection + RING_SIZE - 1) % RING_SIZE];
    return node === undefined ? NaN : values.number(node);
  }

  sizeClasses(tree: Tree, most: number): MemStats[] {
    return elementsOf(tree, this.#fields.get('BySize'), most).map((node) => new MemStats(tree, node));
  }
}

function elementsOf(tree: Tree, array: Node | undefined, most: number): Node[] {
  const elements: Node[] = [];
  if (array === undefined || tree.values.kind(array) !== 'array') return elements;
  for (const node of tree.nodesIn(array)) if (elements.push(node) === most) break;
  return elements;
}
