// How a rule turns the values that it finds into numbers.
import { memoText } from '../../../src/memo.ts';
import type { Read } from '../payload/binding.ts';
import { numberAt } from '../payload/parsers.ts';
import type { Tree } from '../payload/tree.ts';
import type { Node } from '../payload/values.ts';
import { type Buckets, bucketsOf, histogramReader } from './histogram.ts';
import type { RuleOptions } from './options.ts';

interface Reader {
  readonly read: Read;
  /** Only a histogram has them. */
  readonly buckets?: Buckets;
}

/** Returns nothing if the value cannot be of the rule's type in any payload of this shape. */
export type ReaderAt = (tree: Tree, node: Node) => Reader | undefined;

function histogramReaders({ buckets, sum, parse, scale = 1 }: RuleOptions, isCatchAll: boolean): ReaderAt {
  const options = { buckets, sum, parse: parse === 'length' ? undefined : parse, scale, isCatchAll };
  const bucketsFor = memoText((keys) => bucketsOf(JSON.parse(keys) as string[], options), 100, 20_000);
  return (tree, node) => {
    const nodes = new Map(tree.fields(node)?.map((field) => [field.key, field.node]));
    const found = bucketsFor(JSON.stringify([...nodes.keys()]));
    return found && { buckets: found, read: histogramReader(found, nodes, options) };
  };
}

export function readersOf(options: RuleOptions, hasWildcard: boolean): ReaderAt {
  const { type, parse, scale = 1 } = options;
  if (type === 'histogram') return histogramReaders(options, options.rest === true && hasWildcard);
  if (parse === 'length') {
    return (tree, node) => {
      if (!tree.values.isContainer(node)) return undefined;
      const length = tree.length(node) * scale;
      return { read: () => length };
    };
  }
  const listed = options.values && new Map(Object.entries(options.values));
  const readNumber: Read = (values, node) => {
    const number = listed && values.isPrimitive(node) ? listed.get(values.text(node).toWellFormed()) : undefined;
    return (number ?? numberAt(values, node, parse)) * scale;
  };
  const reader = { read: type === 'info' || type === 'ignore' ? (): number => 1 : readNumber };
  return () => reader;
}
