// A layout is the result of running the rules on one shape of payload. It holds no scraped values, and never changes.
import type { Histogram, MonitorLayout, Note } from '../../src/model.ts';
import type { MemStats } from './memstats/memstats.ts';
import { countOf, type BindingGroup, type Read, type ValueReader } from './payload/binding.ts';
import type { Node, Values } from './payload/values.ts';

export interface PayloadLayout extends MonitorLayout {
  /** For each input, where its value is and how to read it. */
  readonly nodes: readonly Node[];
  readonly reads: readonly Read[];
  readonly service: string | undefined;
  readonly memstats: MemStats | undefined;
  readonly notes: readonly Note[];
  /** The paths of the rules that found nothing. */
  readonly unmatched: readonly string[];
  /** Whether the rules would make the same layout from these values, provided that all its inputs can be read. */
  fits(values: Values): boolean;
}

export function columnsOf(groups: readonly BindingGroup[]): Pick<PayloadLayout, 'series' | 'nodes' | 'reads'> {
  const columns = { nodes: [] as Node[], reads: [] as Read[] };
  for (const { bindings } of groups) {
    for (const { node, read } of bindings) {
      columns.nodes.push(node);
      columns.reads.push(read);
    }
  }
  return { ...columns, series: groups.map(({ series }) => series) };
}

/**
 * Makes a layout's `fits` function. Apart from the shape, the rules depend only on the text of `labels` and on which of
 * the `watched` values are readable.
 */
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
  readonly layout: PayloadLayout;
  readonly numbers: Float64Array;
  readonly histograms: Map<number, Histogram>;
}

export function readInputs(layout: PayloadLayout, values: Values): Inputs {
  const { nodes, reads } = layout;
  const numbers = new Float64Array(nodes.length);
  const histograms = new Map<number, Histogram>();
  for (let index = 0; index < nodes.length; index++) {
    const result = (reads[index] as Read)(values, nodes[index] as Node);
    if (typeof result !== 'number') histograms.set(index, result);
    numbers[index] = countOf(result);
  }
  return { layout, numbers, histograms };
}

/**
 * Returns undefined if the payload needs another layout. That includes the case where an input no longer gives a
 * sample, as when its text stops being a number.
 */
export function inputsIfFitting(layout: PayloadLayout | undefined, values: Values): Inputs | undefined {
  const inputs = layout?.fits(values) ? readInputs(layout, values) : undefined;
  return inputs?.numbers.every(Number.isFinite) ? inputs : undefined;
}
