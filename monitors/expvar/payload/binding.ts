// Rules run only when a payload's keys change. They produce bindings, which read every later payload of the same shape.
import type { Histogram, Input, Series } from '../../../src/model/index.ts';
import type { Node, Values } from './values.ts';

/** Returns NaN if the value cannot be read, and an infinity if it is read but gives no sample. */
export type Read = (values: Values, node: Node) => number | Histogram;

/** Says why a sample may be wrong. */
export type Warning = (values: Values) => string | undefined;

export interface ValueReader {
  readonly node: Node;
  readonly read: Read;
}

export interface Binding extends ValueReader {
  readonly input: Input;
}

/** A standard metric's series, before the filters. */
export interface StandardBinding extends ValueReader {
  readonly series: Series;
}

/** The bindings of a `without` total. */
export interface TotalBinding {
  /** The input of the first part. */
  readonly input: Input;
  readonly parts: readonly Binding[];
}

/** What gives one series. */
export type SeriesBinding = Binding | TotalBinding;

export const partsOf = (binding: SeriesBinding): readonly Binding[] => ('parts' in binding ? binding.parts : [binding]);

/** The number itself, or the count of a histogram. */
export function countOf(result: number | Histogram): number {
  return typeof result === 'number' ? result : result.counts.reduce((a, b) => a + b);
}
