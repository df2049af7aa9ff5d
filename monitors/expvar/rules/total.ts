// The values that `without` makes one series of.
import { type Amount, plus } from '../../../src/amounts.ts';
import type { Histogram, Series } from '../../../src/model.ts';
import { type Binding, countOf, type ValueReader, type Read } from '../payload/binding.ts';
import { type Node, ROOT, type Values } from '../payload/values.ts';

/** Reads many values as their sum. */
class Sum {
  readonly #series: Series;
  readonly #nodes: Node[] = [];
  readonly #reads: Read[] = [];

  constructor(series: Series) {
    this.#series = series;
  }

  add({ node, read }: ValueReader): void {
    this.#nodes.push(node);
    this.#reads.push(read);
  }

  readonly read = (values: Values): number | Histogram => {
    let count = 0;
    let sum: Amount | undefined;
    for (let index = 0; index < this.#nodes.length; index++) {
      const result = (this.#reads[index] as Read)(values, this.#nodes[index] as Node);
      count += countOf(result);
      if (typeof result === 'number') continue;
      const amount = { series: this.#series, value: countOf(result), histogram: result };
      sum = sum ? plus(sum, amount) : amount;
    }
    return sum?.histogram && Number.isFinite(count) ? sum.histogram : count;
  };
}

export class TotalBindings {
  readonly bindings: Binding[] = [];
  readonly #series: Series;
  readonly #rule: string;
  #repeats: Map<string, number> | undefined;
  #remainder: Sum | undefined;

  constructor(series: Series, rule: string) {
    this.#series = series;
    this.#rule = rule;
  }

  /** Adds a count that is tracked by itself. Parts that have the same place and labels are told apart by their order. */
  addPart({ node, read }: ValueReader, place: string, labels: string): void {
    const key = `${place}\n${labels}`;
    const repeat = (this.#repeats ??= new Map<string, number>()).get(key) ?? 0;
    this.#repeats.set(key, repeat + 1);
    this.bindings.push({ series: this.#series, rule: this.#rule, place, part: `${repeat} ${labels}`, node, read });
  }

  /** Adds a gauge, or a count that is tracked only as one of a sum. */
  addToRemainder(value: ValueReader): void {
    if (!this.#remainder) {
      const [series, rule, { read }] = [this.#series, this.#rule, (this.#remainder = new Sum(this.#series))];
      this.bindings.push({ series, rule, place: rule, part: '', isRemainder: true, node: ROOT, read });
    }
    this.#remainder.add(value);
  }
}
