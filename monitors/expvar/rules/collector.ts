// One rule at work on one target: turns the values that its path finds into samples.

import { memo, memoText } from '../../../src/memo.ts';
import {
  type Dimensions,
  type Histogram,
  type Metric,
  type Sample,
  type Series,
  seriesKey,
} from '../../../src/model.ts';
import { isObject, type Json } from '../payload/json.ts';
import { Claims } from './claims.ts';
import type { Layout } from './histogram.ts';
import { splitKey } from './key-template.ts';
import { gatherInputs, namingOf } from './naming.ts';
import { Inputs, Recall } from './recall.ts';
import { Room, type Share } from './room.ts';
import { type Rule, templateStep } from './rule.ts';
import { REMEMBERED_SCRAPES, Total } from './total.ts';
import { placeOf, type Step, type Visitor, Walker } from './walk.ts';

/** What the rules share while they read one payload. */
export interface Pass {
  /** Counts the target's scrapes. */
  readonly number: number;
  readonly walker: Walker;
  readonly room: Room;
  readonly claims: Claims;
  /** Numbers are claimed only if something will ask. Text always is. */
  readonly claimsNumbers: boolean;
  /** New series with equal dimensions get the very same object, so that later stages work on it once. */
  readonly dimensions: Map<string, Dimensions>;
}

/** What became of the values that a rule found in one payload. */
export interface Outcome {
  readonly rule: Rule;
  readonly samples: Sample[];
  /** Values that it took, whether or not they gave a sample. */
  matches: number;
  filtered: number;
  /** There was no room for them. */
  cut: number;
  tooDeep: number;
  /** The first few values that should have given a number, and did not. */
  unread: { step: Step; place: string; value: Json }[];
}

/** What a value at some place becomes. Without a series, there was no room for its total. */
interface Binding {
  readonly series?: Series;
  readonly isKept?: boolean;
  readonly total?: Total;
  readonly part?: string;
}

const MAX_UNREAD = 5;
const MAX_SHARED_DIMENSIONS = 10_000;
const NUMBER_LIKE = /^\s*[+-]?\d+(\.\d+)?\s*[a-zµ%/]{0,8}\s*$/i;
const PASSED_OVER: Binding = {};
const CUT: Binding = {};
const inputs = new Inputs();

/** Targets that share a rule share its metrics. */
const metricsOf = memo(({ options: { type, unit, description } }: Rule) => {
  const kind = type === 'cumulative' || type === 'histogram' ? type : 'gauge';
  const named = (bounds?: readonly number[]): ((name: string) => Metric) =>
    memoText((name) => ({ name, type: kind, unit, description, ...(bounds && { bounds }) }), 2000);
  return { plain: named(), withLayout: memo(({ bounds }: Layout) => named(bounds)) };
});

export class Collector implements Visitor, Share {
  readonly takesArrays: boolean;
  readonly #rule: Rule;
  readonly #keeps: (series: Series) => boolean;
  readonly #recall: Recall<Binding>;
  /** By their series, for a rule with `without`. */
  readonly totals: Map<string, Total> | undefined;
  #added: Total[] = [];
  #scrape: { pass: Pass; outcome: Outcome } | undefined;

  constructor(rule: Rule, keeps: (series: Series) => boolean, maxSamples: number, totals?: Map<string, Total>) {
    this.takesArrays = rule.options.parse === 'length';
    this.#rule = rule;
    this.#keeps = keeps;
    this.#recall = new Recall(maxSamples);
    this.totals = rule.options.without?.length ? (totals ?? new Map()) : undefined;
  }

  get size(): number {
    return this.#added.length + (this.#scrape?.outcome.samples.length ?? 0);
  }

  cutOne(): void {
    if (!this.#scrape) return;
    if (!this.#added.pop()) this.#scrape.outcome.samples.pop();
    this.#scrape.outcome.cut++;
  }

  begin(pass: Pass, restarted: boolean): void {
    const outcome = { rule: this.#rule, samples: [], matches: 0, filtered: 0, cut: 0, tooDeep: 0, unread: [] };
    this.#scrape = { pass, outcome };
    if (restarted) this.totals?.forEach((total) => total.restart());
    pass.walker.walk(this.#rule.path, this);
  }

  end(): Outcome {
    const { pass, outcome } = this.#scrape as { pass: Pass; outcome: Outcome };
    for (const total of this.#added) outcome.samples.push(total.sample());
    this.totals?.forEach(({ wantedAt }, key, all) => pass.number - wantedAt > REMEMBERED_SCRAPES && all.delete(key));
    this.#recall.endScrape();
    this.#added = [];
    this.#scrape = undefined;
    return outcome;
  }

  tooDeep(): void {
    if (this.#scrape) this.#scrape.outcome.tooDeep++;
  }

  found(found: Json, steps: readonly Step[]): void {
    const rule = this.#rule;
    const step = steps.at(-1);
    if (!this.#scrape || !step || found === null) return;
    const { pass, outcome } = this.#scrape;
    const { type, rest, scale = 1 } = rule.options;
    if ((rest || rule.preset) && pass.claims.has(step)) return;
    if (rule.template && !splitKey(rule.template, String(templateStep(rule, steps)?.key))) return;

    let value = 1;
    let layout: Layout | undefined;
    let histogram: Histogram | undefined;
    if (type === 'histogram') {
      if (!isObject(found) || !(layout = rule.layoutOf(found))) return;
      histogram = rule.histogramOf(found, layout);
      value = histogram?.counts.reduce((a, b) => a + b) ?? NaN;
    } else if (type === 'gauge' || type === 'cumulative') {
      value = rule.numberOf(found) * scale;
    }
    if (Number.isNaN(value)) return this.#noteUnread(found, steps, outcome);

    // After the first cut, no more work goes into values that would be cut as well.
    const isCut = outcome.cut > 0 && !this.totals && !pass.room.hasPlaceFor(this);
    const binding = !Number.isFinite(value) ? undefined : isCut ? CUT : this.#bindingAt(found, steps, layout, pass);
    if (binding === PASSED_OVER) return;
    outcome.matches++;
    if (pass.claimsNumbers || typeof found === 'string') pass.claims.take(step);
    if (pass.claimsNumbers && isObject(found) && !this.takesArrays) pass.claims.takeMembers(found);

    if (binding === CUT) outcome.cut++;
    if (!binding?.series || type === 'ignore') return;
    const { series, isKept, total, part = '' } = binding;
    if (!isKept) outcome.filtered++;
    else if (total?.seenAt === pass.number) total.add(part, pass.number, value, histogram);
    else if (!pass.room.take(this)) {
      outcome.cut++;
      // Its binding goes on pointing at it, so it must stay.
      if (total) total.wantedAt = pass.number;
    } else if (!total) outcome.samples.push(histogram ? { series, value, histogram } : { series, value });
    else {
      total.add(part, pass.number, value, histogram);
      this.#added.push(total);
    }
  }

  #noteUnread(value: Json, steps: readonly Step[], { unread }: Outcome): void {
    const { options, preset } = this.#rule;
    const expectsText = (options.parse !== undefined && !this.takesArrays) || options.values !== undefined;
    const isLoss =
      options.type === 'histogram' ||
      (typeof value === 'string' &&
        (expectsText ? value.trim() !== '' : !preset && !this.takesArrays && NUMBER_LIKE.test(value)));
    const step = steps.at(-1);
    if (step && isLoss && unread.length < MAX_UNREAD)
      unread.push({ step, place: placeOf(steps, options.pathSeparator), value });
  }

  #bindingAt(value: Json, steps: readonly Step[], layout: Layout | undefined, pass: Pass): Binding {
    inputs.clear();
    gatherInputs(this.#rule, value, steps, pass.walker, inputs);
    if (layout) inputs.add(layout.id);
    const known = this.#recall.find(inputs);
    if (known) return known;
    const binding = this.#bind(value, steps, layout, pass);
    if (binding !== CUT) this.#recall.add(inputs, binding);
    return binding;
  }

  #bind(value: Json, steps: readonly Step[], layout: Layout | undefined, pass: Pass): Binding {
    const naming = namingOf(this.#rule, value, steps, pass.walker);
    if (!naming) return PASSED_OVER;
    const key = JSON.stringify(naming.dimensions);
    let dimensions = pass.dimensions.get(key);
    if (!dimensions) {
      dimensions = Object.fromEntries(naming.dimensions);
      if (pass.dimensions.size < MAX_SHARED_DIMENSIONS) pass.dimensions.set(key, dimensions);
    }
    const { plain, withLayout } = metricsOf(this.#rule);
    const series = { metric: (layout ? withLayout(layout) : plain)(naming.name), dimensions };
    const isKept = this.#keeps(series);
    if (!this.totals || !isKept) return { series, isKept };

    const id = `${seriesKey(series)} ${layout?.id ?? ''}`;
    const total = this.totals.get(id) ?? new Total(series, pass.number);
    // One that will be cut is not kept, or a rule's totals would have no limit.
    if (pass.room.hasPlaceFor(this)) this.totals.set(id, total);
    else if (!this.totals.has(id)) return CUT;
    return { series: total.series, isKept, total, part: naming.part };
  }
}
