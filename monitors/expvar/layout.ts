// What the rules make of one shape of payload. A layout holds nothing of any one scrape, and never changes.
import type { Histogram, Layout, Note } from '../../src/model.ts';
import type { MemStats } from './memstats/memstats.ts';
import { type Binding, countOf, type ValueReader } from './payload/binding.ts';
import type { Node, Values } from './payload/values.ts';

export interface PayloadLayout extends Layout {
  readonly inputs: readonly Binding[];
  readonly service: string | undefined;
  readonly memstats: MemStats | undefined;
  readonly notes: readonly Note[];
  /** The paths of the rules that found nothing. */
  readonly unmatched: readonly string[];
  /** Why those rules found nothing, by their ids. */
  readonly reasons: ReadonlyMap<string, string>;
  /** Whether the rules would make this same layout of a payload, provided that all its inputs can be read. */
  fits(values: Values): boolean;
}

/** Makes the `fits` of a layout. Beside the shape, it checks the only other things that the rules looked at. */
export function fitTest(
  first: Values,
  labels: readonly Node[],
  watched: readonly ValueReader[],
): PayloadLayout['fits'] {
  const resultsIn = (values: Values): string => {
    let results = values.fingerprint(labels);
    for (const { node, read } of watched) {
      const count = countOf(read(values, node));
      results += Number.isFinite(count) ? 'number ' : Number.isNaN(count) ? 'unreadable ' : 'infinite ';
    }
    return results;
  };
  const [shape, results] = [first.shape, resultsIn(first)];
  return (values) => values.shape === shape && resultsIn(values) === results;
}

export interface Inputs {
  readonly numbers: Float64Array;
  readonly histograms: Map<number, Histogram>;
  /** False if an input gave no sample, as text does when it can no longer be parsed. */
  readonly areAllRead: boolean;
}

export function readInputs({ inputs }: PayloadLayout, values: Values): Inputs {
  const numbers = new Float64Array(inputs.length);
  const histograms = new Map<number, Histogram>();
  let areAllRead = true;
  for (let index = 0; index < inputs.length; index++) {
    const { node, read } = inputs[index] as Binding;
    const result = read(values, node);
    if (typeof result !== 'number') histograms.set(index, result);
    numbers[index] = countOf(result);
    areAllRead &&= Number.isFinite(numbers[index]);
  }
  return { numbers, histograms, areAllRead };
}
