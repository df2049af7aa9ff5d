// Runs rules on a payload: binds each value that they take to its series.

import { memo, memoText } from '../../../src/memo.ts';
import { type Dimensions, type Metric, type Series, seriesKey } from '../../../src/model.ts';
import { type Binding, countOf, type ValueReader } from '../payload/binding.ts';
import type { Tree } from '../payload/tree.ts';
import type { Node } from '../payload/values.ts';
import type { Work } from '../payload/work.ts';
import { lossOf } from './explain.ts';
import type { Buckets } from './histogram.ts';
import { Labels } from './lookups.ts';
import { namingOf } from './naming.ts';
import { placeOf } from './place.ts';
import { fitsTemplate, type Rule } from './rule.ts';
import { SampleLimit, type Share } from './sample-limit.ts';
import { TotalBindings } from './total.ts';
import { type Step, type Visitor, walk } from './walk.ts';

export interface Limits {
  /** How many series all the rules may give together. */
  readonly samples: number;
  /** How many parts of its totals a rule may track one by one. */
  readonly parts: number;
}

/** Applies the filters and the renames. Returns nothing for a series that is filtered out. */
export type ApplyFilters = (series: Series) => Series | undefined;

/** What became of the values that a rule found. */
export interface Outcome {
  readonly rule: Rule;
  /** The bindings of each series. Only a total has several. */
  readonly groups: Binding[][];
  /** The places where a count may be that has no binding, such as a null or a value that is filtered out. */
  readonly unreadPlaces: string[];
  /** The values that it took, whether or not they gave a sample. */
  matches: number;
  filtered: number;
  /** The values that the sample limit left no room for. */
  cut: number;
  tooDeep: number;
  /** The parts of its totals that are tracked only as a sum. */
  untracked: number;
  /** The first few values that should have given a number and did not, each with a sentence that says why. */
  losses: { node: Node; message: string }[];
}

/** What the rules share while they run on one payload. */
interface Run {
  readonly tree: Tree;
  readonly applyFilters: ApplyFilters;
  readonly limit: SampleLimit;
  readonly maxParts: number;
  readonly labels: Labels;
  /** Marks the nodes that rules have taken. */
  readonly claims: Uint8Array;
  /** Values without a binding that may be read otherwise in a payload of the same shape, such as text. */
  readonly watched: ValueReader[];
  /** Equal dimensions become the very same object, so that later stages work on them once. */
  readonly dimensions: (entries: string) => Dimensions;
}

const MAX_LOSSES = 5;
const MAX_UNREAD_PLACES = 50_000;

/** Targets that share a rule share its metrics. */
const metricsOf = memo(({ options: { type, unit, description } }: Rule) => {
  const kind = type === 'cumulative' || type === 'histogram' ? type : 'gauge';
  const named = (bounds?: readonly number[]): ((name: string) => Metric) =>
    memoText((name) => ({ name, type: kind, unit, description, ...(bounds && { bounds }) }), 2000);
  return { plain: named(), withBuckets: memo(({ bounds }: Buckets) => named(bounds)) };
});

class RuleBinder implements Visitor, Share {
  readonly outcome: Outcome;
  readonly takesArrays: boolean;
  readonly #rule: Rule;
  readonly #run: Run;
  readonly #totals = new Map<string, TotalBindings>();
  #parts = 0;

  constructor(rule: Rule, run: Run) {
    this.#rule = rule;
    this.#run = run;
    this.takesArrays = rule.options.parse === 'length';
    this.outcome = {
      rule,
      groups: [],
      unreadPlaces: [],
      matches: 0,
      filtered: 0,
      cut: 0,
      tooDeep: 0,
      untracked: 0,
      losses: [],
    };
  }

  get size(): number {
    return this.outcome.groups.length;
  }

  cutOne(): void {
    this.outcome.groups.pop();
    this.#cut();
  }

  tooDeep(): void {
    this.outcome.tooDeep++;
  }

  stopped(node: Node, steps: readonly Step[]): void {
    if (!this.#run.tree.values.isContainer(node)) this.#addUnreadPlace(steps);
  }

  found(node: Node, steps: readonly Step[]): void {
    const rule = this.#rule;
    const { tree, claims } = this.#run;
    if (!fitsTemplate(rule, steps)) return;
    const isFree = tree.values.kind(node) !== 'null' && !(rule.takesRest && claims[node]);
    const reader = isFree ? rule.readerAt(tree, node) : undefined;
    // A map of buckets is empty until its first count, so it hides nothing.
    if (!reader) return isFree && tree.isEmpty(node) ? undefined : this.#addUnreadPlace(steps);

    const value = { node, read: reader.read };
    const count = countOf(reader.read(tree.values, node));
    if (Number.isNaN(count)) this.#addLoss(node, steps);
    else if (!Number.isFinite(count)) this.#claim(node);
    else if (this.#bind(value, steps, reader.buckets)) return;
    this.#addUnreadPlace(steps);
    if (this.#mayBecomeReadable(node, count)) this.#run.watched.push(value);
  }

  /** Whether the value may be readable in one payload and not in another of the same shape. */
  #mayBecomeReadable(node: Node, count: number): boolean {
    const { type, parse, values } = this.#rule.options;
    const kind = this.#run.tree.values.kind(node);
    if (kind === 'string') return parse !== undefined || values !== undefined;
    return type === 'histogram' || (kind === 'number' && !Number.isFinite(count));
  }

  /** Returns false if the value has no series. */
  #bind(value: ValueReader, steps: readonly Step[], buckets: Buckets | undefined): boolean {
    const rule = this.#rule;
    const { labels, limit, applyFilters, dimensions } = this.#run;
    const isTotal = Boolean(rule.options.without?.length);
    // Once the rule is over the limit, no more work goes into naming values that would be cut as well.
    if (this.outcome.cut > 0 && !isTotal && !limit.hasRoomFor(this)) {
      this.#claim(value.node);
      this.#cut();
      return true;
    }
    const lookedUp = rule.lookups.map((lookup) => labels.find(lookup, steps));
    const naming = namingOf(rule, steps, lookedUp, rule.options.type === 'info' ? labels.at(value.node) : undefined);
    if (!naming) return false;
    this.#claim(value.node);
    if (rule.options.type === 'ignore') return true;

    const { plain, withBuckets } = metricsOf(rule);
    const metric = (buckets ? withBuckets(buckets) : plain)(naming.name);
    const own = { metric, dimensions: dimensions(JSON.stringify(naming.dimensions)) };
    const series = applyFilters(own);
    if (!series) {
      this.outcome.filtered++;
    } else if (isTotal) {
      // Histograms are added up only if their bounds are equal.
      const total = this.#totalOf(series, `${seriesKey(own)} ${buckets?.bounds.join() ?? ''}`);
      if (total) this.#addToTotal(total, value, steps, naming.removed);
    } else {
      const place = rule.isCounting ? placeOf(rule, steps) : rule.id;
      this.#addGroup([{ series, rule: rule.id, place, node: value.node, read: value.read }]);
    }
    return series !== undefined;
  }

  /** Returns nothing if there is no room for another series. */
  #totalOf(series: Series, key: string): TotalBindings | undefined {
    if (!this.#totals.has(key)) {
      const total = new TotalBindings(series, this.#rule.id);
      if (this.#addGroup(total.bindings)) this.#totals.set(key, total);
    }
    return this.#totals.get(key);
  }

  #addToTotal(total: TotalBindings, value: ValueReader, steps: readonly Step[], labels: string): void {
    const rule = this.#rule;
    if (rule.isCounting && this.#parts++ < this.#run.maxParts)
      return total.addPart(value, placeOf(rule, steps), labels);
    total.addToRemainder(value);
    if (rule.isCounting) this.outcome.untracked++;
  }

  #addGroup(bindings: Binding[]): boolean {
    const hasRoom = this.#run.limit.take(this);
    if (hasRoom) this.outcome.groups.push(bindings);
    else this.#cut();
    return hasRoom;
  }

  /** The places of the values that are cut are not kept, so any place of the rule may hide a count. */
  #cut(): void {
    if (this.outcome.cut++ === 0) this.outcome.unreadPlaces.push(placeOf(this.#rule, []));
  }

  #addUnreadPlace(steps: readonly Step[]): void {
    const { unreadPlaces } = this.outcome;
    if (!this.#rule.isCounting || unreadPlaces.length > MAX_UNREAD_PLACES) return;
    unreadPlaces.push(placeOf(this.#rule, unreadPlaces.length < MAX_UNREAD_PLACES ? steps : []));
  }

  /** Taking an object, as a histogram does, takes the primitives in it. */
  #claim(node: Node): void {
    const { tree, claims } = this.#run;
    this.outcome.matches++;
    claims[node] = 1;
    if (this.takesArrays || tree.values.kind(node) !== 'object') return;
    for (const member of tree.nodesIn(node)) if (tree.values.isPrimitive(member)) claims[member] = 1;
  }

  #addLoss(node: Node, steps: readonly Step[]): void {
    const { losses } = this.outcome;
    const message = losses.length < MAX_LOSSES && lossOf(this.#rule, this.#run.tree, node, steps);
    if (message) losses.push({ node, message });
  }
}

export interface RulesResult extends Pick<Run, 'claims' | 'watched'> {
  /** In the order of the rules. */
  readonly outcomes: readonly Outcome[];
  /** The values that have become dimensions. */
  readonly labels: readonly Node[];
}

export function* bindRules(
  rules: readonly Rule[],
  tree: Tree,
  applyFilters: ApplyFilters,
  limits: Limits,
): Work<RulesResult> {
  const binders: RuleBinder[] = [];
  const run: Run = {
    tree,
    applyFilters,
    limit: new SampleLimit(limits.samples, binders),
    maxParts: limits.parts,
    labels: new Labels(tree),
    claims: new Uint8Array(tree.size),
    watched: [],
    dimensions: memoText(
      (entries) => Object.fromEntries(JSON.parse(entries) as [string, string][]),
      undefined,
      Infinity,
    ),
  };
  for (const rule of rules) {
    const binder = new RuleBinder(rule, run);
    binders.push(binder);
    yield* walk(tree, rule.path, binder);
    yield;
  }
  const outcomes = binders.map(({ outcome }) => outcome);
  // A value that one rule could not read is no loss if another rule took it.
  for (const outcome of outcomes) outcome.losses = outcome.losses.filter(({ node }) => !run.claims[node]);
  return { outcomes, claims: run.claims, watched: run.watched, labels: [...run.labels.nodes] };
}
