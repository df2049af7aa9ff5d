// Describes how a rule reads a value that it has found.
import type { Read, Warning } from '../payload/binding.ts';
import type { Tree } from '../payload/tree.ts';
import type { Node } from '../payload/values.ts';
import type { Buckets } from './histogram.ts';

export interface RuleReader {
  readonly read: Read;
  readonly buckets?: Buckets;
  /** The values that later `rest` rules must skip. By default, these are the object's primitive members. */
  readonly taken?: readonly Node[];
  /** Why the value gives no sample. */
  readonly problem?: string;
  readonly warning?: Warning;
}

export interface RuleReaders {
  /** Returns undefined if the value cannot be of the rule's type in any payload of this shape. */
  readonly readerAt: (tree: Tree, node: Node) => RuleReader | undefined;
  /** Whether an array that the path ends on is read as one value, and not element by element. */
  readonly takesArray: (tree: Tree, array: Node) => boolean;
}
