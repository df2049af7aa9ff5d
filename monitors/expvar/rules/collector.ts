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
import { Finder, signatureOf } from './lookups.ts';
import { namingOf, type Naming } from './naming.ts';
import type { RuleOptions } from './options.ts';
import { Recall } from './recall.ts';
import { Room, type Share } from './room.ts';
import { type Rule, templateStep } from './rule.ts';
import { REMEMBERED_SCRAPES, Total } from './total.ts';
import { placeOf, type Step, type Visitor, Walker } from './walk.ts';

/** What the rules share while they read one payload. */
export interface Pass {
  /** Counts the target's scrapes. */
  readonly number: number;
  readonly walker: Walker;
  readonly finder: Finder;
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
  /** Nor for what it had not yet come to, so that went unread and uncounted. */
  isCutShort: boolean;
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
const MAX_PARTS = 50_000;
const MAX_SHARED_DIMENSIONS = 10_000;
const NUMBER_LIKE = /^\s*[+-]?\d+(\.\d+)?\s*[a-zµ%/]{0,8}\s*$/i;
const PASSED_OVER: Binding = {};
const CUT: Binding = {};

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
  // Options come in many shapes, which makes them slow to read for each value.
  readonly #type: RuleOptions['type'];
  readonly #scale: number;
  readonly #takesRest: boolean;
  readonly #keeps: (series: Series) => boolean;
  readonly #recall: Recall<Binding>;
  /** By their series, for a rule with `without`. */
  readonly totals: Map<string, Total> | undefined;
  readonly #added: Total[] = [];
  /** The parts that its totals tell apart. */
  #parts = 0;
  #scrape: { pass: Pass; outcome: Outcome } | undefined;

  constructor(rule: Rule, keeps: (series: Series) => boolean, maxSamples: number, totals?: Map<string, Total>) {
    this.takesArrays = rule.options.parse === 'length';
    this.#rule = rule;
    this.#type = rule.options.type;
    this.#scale = rule.options.scale ?? 1;
    this.#takesRest = Boolean(rule.options.rest || rule.preset);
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
    const outcome = {
      rule: this.#rule,
      samples: [],
      matches: 0,
      filtered: 0,
      cut: 0,
      isCutShort: false,
      tooDeep: 0,
      unread: [],
    };
    this.#scrape = { pass, outcome };
    this.#parts = 0;
    for (const total of this.totals?.values() ?? []) {
      if (restarted) total.restart();
      this.#parts += total.parts;
    }
    pass.walker.walk(this.#rule.path, this);
  }

  end(): Outcome {
    const { pass, outcome } = this.#scrape as { pass: Pass; outcome: Outcome };
    for (const total of this.#added) outcome.samples.push(total.sample());
    if (this.totals && this.totals.size > this.#added.length) {
      for (const [key, { wantedAt }] of this.totals)
        if (pass.number - wantedAt > REMEMBERED_SCRAPES) this.totals.delete(key);
    }
    if (outcome.unread.length > 0) outcome.unread = outcome.unread.filter(({ step }) => !pass.claims.has(step));
    this.#recall.endScrape();
    this.#added.length = 0;
    this.#scrape = undefined;
    return outcome;
  }

  tooDeep(): void {
    if (this.#scrape) this.#scrape.outcome.tooDeep++;
  }

  wantsMore(): boolean {
    const { pass, outcome } = this.#scrape as { pass: Pass; outcome: Outcome };
    // A later rule that takes the rest has to know which values are this one's.
    return !(outcome.isCutShort = !pass.claimsNumbers && this.#isFull(pass, outcome));
  }

  /** After the first cut, no more work goes into values that would be cut as well. */
  #isFull(pass: Pass, outcome: Outcome): boolean {
    return outcome.cut > 0 && !this.totals && !pass.room.hasPlaceFor(this);
  }

  #fitsKey(steps: readonly Step[]): boolean {
    const { template } = this.#rule;
    return !template || splitKey(template, String(templateStep(this.#rule, steps)?.key)) !== undefined;
  }

  found(found: Json, steps: readonly Step[]): void {
    const [rule, type, step] = [this.#rule, this.#type, steps[steps.length - 1]];
    if (!this.#scrape || !step || found === null) return;
    const { pass, outcome } = this.#scrape;
    if (this.#takesRest && pass.claims.has(step)) return;

    let value = 1;
    let layout: Layout | undefined;
    let histogram: Histogram | undefined;
    if (type === 'histogram') {
      if (!isObject(found) || !(layout = rule.layoutOf(found))) return;
      histogram = rule.histogramOf(found, layout);
      value = histogram?.counts.reduce((a, b) => a + b) ?? NaN;
    } else if (type === 'gauge' || type === 'cumulative') {
      value = rule.numberOf(found) * this.#scale;
    }
    if (Number.isNaN(value)) return this.#noteUnread(found, steps, outcome);

    let binding: Binding | undefined;
    if (Number.isFinite(value) && !this.#isFull(pass, outcome)) binding = this.#bindingAt(found, steps, layout, pass);
    else if (!this.#fitsKey(steps)) return;
    else if (Number.isFinite(value)) binding = CUT;
    if (binding === PASSED_OVER) return;
    outcome.matches++;
    if (pass.claimsNumbers || typeof found === 'string') pass.claims.take(step);
    if (pass.claimsNumbers && isObject(found) && !this.takesArrays) pass.claims.takeMembers(found);

    if (binding === CUT) outcome.cut++;
    if (!binding?.series || type === 'ignore') return;
    const { series, isKept, total, part = '' } = binding;
    if (!isKept) outcome.filtered++;
    else if (total?.seenAt === pass.number) this.#addTo(total, part, pass, value, histogram);
    else if (!pass.room.take(this)) {
      outcome.cut++;
      // Its binding goes on pointing at it, so it must stay.
      if (total) total.wantedAt = pass.number;
    } else if (!total) outcome.samples.push(histogram ? { series, value, histogram } : { series, value });
    else {
      this.#addTo(total, part, pass, value, histogram);
      this.#added.push(total);
    }
  }

  #addTo(total: Total, part: string, pass: Pass, value: number, histogram: Histogram | undefined): void {
    this.#parts -= total.parts;
    total.add(part, pass.number, value, histogram, this.#parts + total.parts < MAX_PARTS);
    this.#parts += total.parts;
  }

  #noteUnread(value: Json, steps: readonly Step[], { unread }: Outcome): void {
    const { options, preset } = this.#rule;
    const expectsText = (options.parse !== undefined && !this.takesArrays) || options.values !== undefined;
    const isLoss =
      options.type === 'histogram' ||
      (typeof value === 'string' &&
        (expectsText ? value.trim() !== '' : !preset && !this.takesArrays && NUMBER_LIKE.test(value)));
    const step = steps.at(-1);
    if (step && isLoss && unread.length < MAX_UNREAD && this.#fitsKey(steps))
      unread.push({ step: { ...step }, place: placeOf(steps, options.pathSeparator), value });
  }

  #bindingAt(value: Json, steps: readonly Step[], layout: Layout | undefined, pass: Pass): Binding {
    const { values, signature } = pass.finder.find(this.#rule.lookups, steps);
    const own = layout ? layout.id : this.#type === 'info' ? signatureOf(value) : undefined;
    const context = own === undefined ? signature : `${signature} ${own}`;
    const known = this.#recall.find(steps, context);
    if (known) return known;
    const binding = this.#bind(namingOf(this.#rule, value, steps, values), layout, pass);
    if (binding !== CUT) this.#recall.add(steps, context, binding);
    return binding;
  }

  #bind(naming: Naming | undefined, layout: Layout | undefined, pass: Pass): Binding {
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
