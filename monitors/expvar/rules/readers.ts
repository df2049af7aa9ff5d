// How a rule turns the values that it finds into numbers.
import type { Read } from '../payload/binding.ts';
import { numberAt } from '../payload/parsers.ts';
import { histogramReaders } from './histogram-shapes.ts';
import type { RuleOptions } from './options.ts';
import type { Readers } from './reader.ts';

export function readersOf(options: RuleOptions, hasWildcard: boolean): Readers {
  const { type, parse, scale = 1 } = options;
  if (type === 'histogram') return histogramReaders(options, options.rest === true && hasWildcard);
  if (parse === 'length') {
    return {
      readerAt(tree, node) {
        if (!tree.values.isContainer(node)) return undefined;
        const length = tree.length(node) * scale;
        return { read: () => length, taken: [node] };
      },
      takesArray: () => true,
    };
  }
  const listed = options.values && new Map(Object.entries(options.values));
  const readNumber: Read = (values, node) => {
    const number = listed && values.isPrimitive(node) ? listed.get(values.text(node).toWellFormed()) : undefined;
    return (number ?? numberAt(values, node, parse)) * scale;
  };
  const reader = { read: type === 'info' || type === 'ignore' ? (): number => 1 : readNumber };
  return { readerAt: () => reader, takesArray: () => false };
}
