// A layout is the result of running the rules on one shape of payload. It holds no scraped values, and never changes.
import type { Histogram, MonitorLayout, Note } from '../../src/model/index.ts';
import type { MemStats } from './memstats/memstats.ts';
import { countOf, type Read, type ValueReader, type Warning } from './payload/binding.ts';
import type { Node, Values } from './payload/values.ts';
import type { SeriesSlots } from './rules/series-slots.ts';

export interface PayloadLayout extends MonitorLayout {
  /** For each input, where its value is and how to read it. */
  readonly nodes: readonly Node[];
  readonly reads: readonly Read[];
  readonly memstats: MemStats | undefined;
  readonly notes: readonly Note[];
  /** False if the layout depends on what its target sent before, so that no other target may use it. */
  readonly isShared: boolean;
  /** Whether the rules would make the same layout from these values, provided that all its inputs can be read. */
  fits(values: Values): boolean;
}

/**
 * Makes a layout's `fits` function. Apart from the shape, the rules depend only on the text of `labels`, on which of the
 * `watched` values are readable, on what the `warnings` say, and on the versions that their `slots` had.
 */
export function fitTest(
  first: Values,
  labels: readonly Node[],
  watched: readonly ValueReader[],
  warnings: readonly Warning[],
  slots: readonly (readonly [slots: SeriesSlots, version: number])[],
): PayloadLayout['fits'] {
  const resultsIn = (values: Values): string => {
    let results = values.fingerprint(labels);
    for (const { node, read } of watched) {
      const count = countOf(read(values, node));
      results += Number.isFinite(count) ? 'number ' : Number.isNaN(count) ? 'unreadable ' : 'infinite ';
    }
    for (const warning of warnings) results += `${warning(values) ?? ''}\n`;
    return results;
  };
  const [shape, results] = [first.shape, resultsIn(first)];
  return (values) =>
    values.shape === shape && resultsIn(values) === results && slots.every(([{ version }, known]) => version === known);
}

export interface InputValues {
  readonly layout: PayloadLayout;
  readonly numbers: Float64Array;
  readonly histograms: Map<number, Histogram>;
  /** False if an input gives no sample, as when its text stops being a number. */
  readonly isComplete: boolean;
}

export function readInputs(layout: PayloadLayout, values: Values): InputValues {
  const { nodes, reads } = layout;
  const numbers = new Float64Array(nodes.length);
  const histograms = new Map<number, Histogram>();
  let isComplete = true;
  for (let index = 0; index < nodes.length; index++) {
    const result = (reads[index] as Read)(values, nodes[index] as Node);
    if (typeof result !== 'number') histograms.set(index, result);
    if (!Number.isFinite((numbers[index] = countOf(result)))) isComplete = false;
  }
  return { layout, numbers, histograms, isComplete };
}

/** Returns undefined if the payload needs another layout. */
export function inputsIfFitting(layout: PayloadLayout | undefined, values: Values): InputValues | undefined {
  const inputs = layout?.fits(values) ? readInputs(layout, values) : undefined;
  return inputs?.isComplete ? inputs : undefined;
}
