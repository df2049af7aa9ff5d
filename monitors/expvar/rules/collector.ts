// Collects the series of one rule. It adds up the values that share a series, and keeps within the limits.
import { seriesKey } from '../../../src/model/identity.ts';
import type { Read, SeriesBinding, ValueReader } from '../payload/binding.ts';
import type { Node } from '../payload/values.ts';
import type { NamedValue } from './series-namer.ts';
import type { Rule } from './rule.ts';
import type { SampleLimit, Share } from './sample-limit.ts';
import type { SeriesSlots } from './series-slots.ts';
import { TotalGroup } from './total.ts';

function overflowOf({ input, total }: NamedValue, { overflow }: Rule): NamedValue {
  const series = { metric: input.series.metric, dimensions: overflow };
  const key = seriesKey(series);
  return {
    input: { ...input, series, seriesKey: key },
    cutDimension: undefined,
    total: {
      key: `${key} ${series.metric.bounds?.join() ?? ''}`,
      removed: `${input.seriesKey}\0${total?.removed ?? ''}`,
    },
  };
}

export class SeriesCollector implements Share {
  /** How many values were dropped because of the sample limit. */
  overLimit = 0;
  /** How many source series of the rule's totals are tracked only as a sum. */
  untracked = 0;
  /** How many values are in the overflow series. */
  overflowed = 0;
  readonly #rule: Rule;
  readonly #limit: SampleLimit;
  readonly #slots: SeriesSlots | undefined;
  #partsLeft: number;
  readonly #bindings: SeriesBinding[] = [];
  #totals: Map<string, TotalGroup> | undefined;
  /** The series that the previous scrape did not send, and those that lost their sample. Set once the limit is reached. */
  #new: SeriesBinding[] | undefined;
  #dropped: Set<SeriesBinding> | undefined;

  constructor(rule: Rule, limit: SampleLimit, maxParts: number, slots: SeriesSlots | undefined) {
    slots?.beginLayout();
    this.#slots = slots;
    this.#rule = rule;
    this.#limit = limit;
    this.#partsLeft = maxParts;
  }

  get size(): number {
    return this.#bindings.length - (this.#dropped?.size ?? 0);
  }

  /** Call this once all rules have run, because a later rule can take a sample from this one. */
  bindings(): SeriesBinding[] {
    const dropped = this.#dropped;
    return dropped ? this.#bindings.filter((binding) => !dropped.has(binding)) : this.#bindings;
  }

  hasNewSeries(): boolean {
    return this.#newSeries().length > 0;
  }

  dropOne(): void {
    const binding = this.#newSeries().pop();
    if (binding) (this.#dropped ??= new Set()).add(binding);
    else this.#dropLast();
    this.overLimit++;
  }

  add(named: NamedValue, node: Node, read: Read): void {
    const admission = this.#slots?.admit(named.input.seriesKey, this.#rule.options.maxSeries ?? Infinity);
    if (admission === 'overflow') {
      this.#addToOverflow(named, node, read);
      this.overflowed++;
    } else if (admission === 'moving' && this.#rule.isCounting) {
      this.#addToOverflow(named, node, read);
      this.#addToOwnSeries({ ...named, input: { ...named.input, isBaseline: true } }, node, read);
    } else {
      this.#addToOwnSeries(named, node, read);
    }
  }

  /** Removes the series at the end that are dropped already, and then one more. */
  #dropLast(): void {
    while (this.#dropped?.delete(this.#bindings.at(-1) as SeriesBinding)) this.#bindings.pop();
    this.#bindings.pop();
  }

  #addToOverflow(named: NamedValue, node: Node, read: Read): void {
    this.#addToOwnSeries((named.overflow ??= overflowOf(named, this.#rule)), node, read);
  }

  #addToOwnSeries(named: NamedValue, node: Node, read: Read): void {
    if (named.total) this.#addToTotal(named.total.key, named, { node, read });
    else this.#addSeries({ input: named.input, node, read });
  }

  #addToTotal(key: string, named: NamedValue, value: ValueReader): void {
    this.#totals ??= new Map();
    const total = this.#totals.get(key) ?? new TotalGroup(named);
    if (!this.#totals.has(key) && !this.#addSeries(total)) return;
    this.#totals.set(key, total);
    const { isCounting } = this.#rule;
    if (isCounting && this.#partsLeft-- > 0) return total.addPart(named, value);
    total.addToRemainder(value);
    if (isCounting) this.untracked++;
  }

  /** Returns false if there is no room for another series. */
  #addSeries(binding: SeriesBinding): boolean {
    const newSeries = this.#limit.isFull ? this.#newSeries() : undefined;
    const wasSent = newSeries !== undefined && this.#comesFirst(binding);
    if (!this.#limit.take(this, wasSent)) {
      this.overLimit++;
      return false;
    }
    this.#bindings.push(binding);
    if (!wasSent) newSeries?.push(binding);
    return true;
  }

  /** The overflow series holds many values, so it counts as sent even when it is new. */
  #comesFirst(binding: SeriesBinding): boolean {
    return this.#limit.claimPreviousSample(binding) || binding.input.series.dimensions === this.#rule.overflow;
  }

  #newSeries(): SeriesBinding[] {
    return (this.#new ??= this.#bindings.filter((binding) => !this.#comesFirst(binding)));
  }
}
