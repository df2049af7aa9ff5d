// Adds up the values that `without` merges into one series.
import { type Amount, plus } from '../../../src/model/amounts.ts';
import type { Input, Series } from '../../../src/model/index.ts';
import { type Binding, countOf, type TotalBinding, type ValueReader, type Read } from '../payload/binding.ts';
import { ROOT } from '../payload/values.ts';
import type { NamedValue } from './series-namer.ts';

function sumOf(series: Series, parts: readonly ValueReader[]): Read {
  return (values) => {
    let count = 0;
    let sum: Amount | undefined;
    for (const { node, read } of parts) {
      const result = read(values, node);
      count += countOf(result);
      if (typeof result === 'number') continue;
      const amount = { series, value: countOf(result), histogram: result };
      sum = sum ? plus(sum, amount) : amount;
    }
    return sum?.histogram && Number.isFinite(count) ? sum.histogram : count;
  };
}

export class TotalGroup implements TotalBinding {
  readonly input: Input;
  readonly parts: Binding[] = [];
  /** Most totals have one part, so this map is created only when a second part is added. */
  #repeats: Map<string, number> | undefined;
  #remainder: ValueReader[] | undefined;

  constructor({ input }: NamedValue) {
    this.input = input;
  }

  /** Adds a count that is tracked separately. Parts with the same place and labels are distinguished by their order. */
  addPart(named: NamedValue, { node, read }: ValueReader): void {
    const { series } = this.input;
    const { input } = named;
    const labels = named.total?.removed ?? '';
    const repeat = this.parts.length > 0 ? this.#countRepeat(`${input.place}\n${labels}`) : 0;
    const part = repeat === 0 ? labels : `${labels}\n${repeat}`;
    if (input.series !== series || input.part !== part) named.input = { ...input, series, part };
    this.parts.push({ input: named.input, node, read });
  }

  /** Adds a gauge, or a count that is tracked only as part of a sum. */
  addToRemainder(value: ValueReader): void {
    if (!this.#remainder) {
      const input = { ...this.input, place: this.input.rule, part: '', isRemainder: true };
      this.parts.push({ input, node: ROOT, read: sumOf(this.input.series, (this.#remainder = [])) });
    }
    this.#remainder.push(value);
  }

  /** Returns how many earlier parts have this place and these labels. */
  #countRepeat(key: string): number {
    const { place, part } = (this.parts[0] as Binding).input;
    this.#repeats ??= new Map([[`${place}\n${part}`, 1]]);
    const repeat = this.#repeats.get(key) ?? 0;
    this.#repeats.set(key, repeat + 1);
    return repeat;
  }
}
