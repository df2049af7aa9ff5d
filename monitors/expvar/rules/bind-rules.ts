// Runs rules on a payload: binds each value that they take to its series.

import type { Layout } from '../../../src/model/index.ts';
import { countOf, type SeriesBinding, type ValueReader, type Warning } from '../payload/binding.ts';
import type { Tree } from '../payload/tree.ts';
import { type Node, ROOT } from '../payload/values.ts';
import type { Work } from '../payload/work.ts';
import { SeriesCollector } from './collector.ts';
import { readErrorOf, subjectOf } from './explain.ts';
import { MAX_LABEL_BYTES } from './label-text.ts';
import { LookupProblems } from './lookup-problems.ts';
import { LabelFinder } from './lookups.ts';
import type { NamedValue, SeriesNamer } from './series-namer.ts';
import { placeOf } from './place.ts';
import type { RuleReader } from './rule-reader.ts';
import { fitsTemplate, type Rule } from './rule.ts';
import { SampleLimit } from './sample-limit.ts';
import type { SeriesSlots } from './series-slots.ts';
import { type Step, type Visitor, walk } from './walk.ts';

/** What happened to the values that a rule found. */
export class Outcome {
  readonly rule: Rule;
  bindings: readonly SeriesBinding[] = [];
  /** The bindings that are not in the layout, because an earlier value has their series. */
  readonly clashes: SeriesBinding[] = [];
  /** Places that have no binding but may hold a count, such as a null or a value that is filtered out. */
  readonly unreadPlaces: string[] = [];
  /** How many values the rule took, whether or not they gave a sample. */
  matches = 0;
  filtered = 0;
  /** How many values were dropped because of the sample limit. */
  overLimit = 0;
  tooDeep = 0;
  /** How many source series of the rule's totals are tracked only as a sum. */
  untracked = 0;
  /** How many values are added up in the overflow series. */
  overflowed = 0;
  /** The first few values that should have given a number and did not, each with a sentence that says why. */
  readErrors: { node: Node; message: string }[] = [];
  /** The first few warnings about values that did give a sample, as sentences that say what to do. */
  readonly warnings: string[] = [];

  constructor(rule: Rule) {
    this.rule = rule;
  }

  /** Catch-alls and the rules of shipped presets are expected to find nothing at times, so they never count as unmatched. */
  get isUnmatched(): boolean {
    return this.matches + this.tooDeep === 0 && !this.rule.takesRest && this.rule.options.type !== 'ignore';
  }
}

/** What the rules share while they run on one payload. */
interface BindContext {
  readonly tree: Tree;
  readonly namer: SeriesNamer;
  readonly limit: SampleLimit;
  /** How many more values may be named. Further values are only marked as taken. */
  namesLeft: number;
  readonly labels: LabelFinder;
  /** Marks the nodes that rules have taken. */
  readonly claims: Uint8Array;
  /** Unbound values, such as text, that may be read differently in another payload of the same shape. */
  readonly watched: ValueReader[];
  readonly warnings: Warning[];
}

const [FREE, TAKEN, TAKEN_IN_THIS_FILE] = [0, 1, 2];
const isFromFile = ({ preset, isShipped }: Rule): boolean => preset !== undefined && !isShipped;

const MAX_MESSAGES = 5;
const MAX_UNREAD_PLACES = 50_000;

const instructionsToReplace = ({ replacements }: Rule): number =>
  [...replacements.values()].flat().reduce((sum, { instructions }) => sum + instructions, 0);

/** Naming a value takes about as long as visiting 50. Each scrape then also exports all the text of its series. */
function stepsToName({ lookups }: Rule, named: NamedValue | string): number {
  return 50 + lookups.length + (typeof named === 'string' ? 0 : JSON.stringify(named.input.series).length / 8);
}

class RuleBinder implements Visitor {
  readonly #outcome: Outcome;
  readonly takesArray: Rule['takesArray'];
  readonly #rule: Rule;
  readonly #context: BindContext;
  readonly #series: SeriesCollector;
  readonly #lookupProblems: LookupProblems;

  constructor(rule: Rule, series: SeriesCollector, context: BindContext) {
    this.#rule = rule;
    this.#series = series;
    this.#context = context;
    this.takesArray = rule.takesArray;
    this.#lookupProblems = new LookupProblems(rule.lookups);
    this.#outcome = new Outcome(rule);
  }

  /** Call this once all rules have run. */
  finish(): Outcome {
    const [outcome, series] = [this.#outcome, this.#series];
    const { overLimit, untracked, overflowed } = series;
    Object.assign(outcome, { bindings: series.bindings(), overLimit, untracked, overflowed });
    const { maxSeries = Infinity, name } = this.#rule.options;
    const overflows =
      overflowed === 0 ? [] : outcome.bindings.filter(({ input }) => input.series.dimensions === this.#rule.overflow);
    if (overflows.length > Math.max(1, maxSeries / 2) && overflows.length === overflowed)
      this.#warn(
        `maxSeries cannot add up series that differ in their names. Give the rule a name${name ? ' without a placeholder' : ''}`,
      );
    // The places of dropped values are not recorded, so every place of the rule is marked as unread.
    if (outcome.overLimit > 0) outcome.unreadPlaces.push(placeOf(this.#rule, []));
    // A shipped preset asks for labels that only some versions of a service have.
    if (!this.#rule.isShipped) outcome.warnings.push(...this.#lookupProblems.messages());
    // A value that one rule could not read is not reported if another rule took it.
    outcome.readErrors = outcome.readErrors.filter(({ node }) => !this.#context.claims[node]);
    return outcome;
  }

  tooDeep(): void {
    this.#outcome.tooDeep++;
  }

  stopped(node: Node, steps: readonly Step[]): void {
    if (!this.#context.tree.values.isContainer(node)) this.#addUnreadPlace(steps);
  }

  found(node: Node, steps: readonly Step[]): void {
    const rule = this.#rule;
    const { tree } = this.#context;
    if (!fitsTemplate(rule, steps)) return;
    const isAvailable = tree.values.kind(node) !== 'null' && !this.#isTaken(node);
    const reader = isAvailable ? rule.readerAt(tree, node) : undefined;
    // A map of buckets is empty until its first observation, so an empty container cannot hide a count.
    if (!reader && isAvailable && tree.values.isContainer(node) && tree.next(node) === undefined) return;
    if (!reader) return this.#addUnreadPlace(steps);
    if (this.#isTaken(reader.taken?.[0] ?? node)) return this.#addUnreadPlace(steps);

    const count = countOf(reader.read(tree.values, node));
    if (Number.isNaN(count)) this.#addReadError(node, steps);
    else if (!Number.isFinite(count)) this.#claim(node, reader);
    else if (this.#bind(node, steps, reader)) return;
    this.#addUnreadPlace(steps);
    if (this.#mayBecomeReadable(node, count)) this.#context.watched.push({ node, read: reader.read });
  }

  /** The rules of a preset file may read one value in several ways, as the rules in `metrics` may. */
  #isTaken(node: Node): boolean {
    const { takesRest, preset } = this.#rule;
    const claim = this.#context.claims[node];
    return takesRest ? claim !== FREE : preset !== undefined && claim === TAKEN;
  }

  /** Whether the value may be readable in one payload and not in another of the same shape. */
  #mayBecomeReadable(node: Node, count: number): boolean {
    const { type, parse, values } = this.#rule.options;
    const kind = this.#context.tree.values.kind(node);
    if (kind === 'string') return parse !== undefined || values !== undefined;
    return type === 'histogram' || (kind === 'number' && !Number.isFinite(count));
  }

  /** Returns false if the value has no series. */
  #bind(node: Node, steps: readonly Step[], reader: RuleReader): boolean {
    const rule = this.#rule;
    const { labels, limit, namer } = this.#context;
    // Once the rule is over the limit, a value that would be dropped too is not named.
    const isOverLimit =
      this.#series.overLimit > 0 &&
      !rule.addsUp &&
      !rule.options.maxSeries &&
      !limit.hasRoomFor(this.#series, () => placeOf(rule, steps));
    if (isOverLimit || this.#context.namesLeft-- <= 0) {
      this.#claim(node, reader);
      this.#series.overLimit++;
      return true;
    }
    const found = labels.find(rule.lookups, steps, rule.options.type === 'info' ? node : undefined);
    const { budget } = this.#context.tree;
    budget?.spendOnPattern(instructionsToReplace(rule), steps.map(({ key }) => key).join() + found.signature);
    const named = namer.of(rule, steps, found, reader.buckets);
    budget?.spend(stepsToName(rule, named));
    if (named === 'skipped') return false;
    this.#claim(node, reader);
    if (rule.options.type === 'ignore') return true;
    if (named === 'filtered') {
      this.#outcome.filtered++;
      return false;
    }
    this.#lookupProblems.add(found);
    if (reader.warning) this.#watchWarning(reader.warning, steps);
    const { cutDimension } = named;
    if (cutDimension !== undefined)
      this.#warn(
        `the dimension "${cutDimension.slice(0, 80)}" is cut, because it is over ${MAX_LABEL_BYTES} bytes. Remove it from the rule`,
      );
    this.#series.add(named, node, reader.read);
    return true;
  }

  #addUnreadPlace(steps: readonly Step[]): void {
    const { unreadPlaces } = this.#outcome;
    if (!this.#rule.isCounting || unreadPlaces.length > MAX_UNREAD_PLACES) return;
    unreadPlaces.push(placeOf(this.#rule, unreadPlaces.length < MAX_UNREAD_PLACES ? steps : []));
  }

  /** A rule that takes an object, such as a histogram, also takes the primitives in that object. */
  #claim(node: Node, { taken }: RuleReader): void {
    const { tree, claims } = this.#context;
    const claim = isFromFile(this.#rule) && this.#rule.options.type !== 'ignore' ? TAKEN_IN_THIS_FILE : TAKEN;
    this.#outcome.matches++;
    if (taken) return taken.forEach((takenNode) => (claims[takenNode] = claim));
    claims[node] = claim;
    if (tree.values.kind(node) !== 'object') return;
    for (const member of tree.nodesIn(node)) if (tree.values.isPrimitive(member)) claims[member] = claim;
  }

  /** A warning can depend on the counts, so it is checked at every scrape. */
  #watchWarning(warning: Warning, steps: readonly Step[]): void {
    const message = warning(this.#context.tree.values);
    if (message) this.#warn(`${subjectOf(this.#rule, steps)} ${message}`);
    this.#context.warnings.push(warning);
  }

  #warn(message: string): void {
    const { warnings } = this.#outcome;
    if (warnings.length < MAX_MESSAGES && !warnings.includes(message)) warnings.push(message);
  }

  #addReadError(node: Node, steps: readonly Step[]): void {
    const { readErrors } = this.#outcome;
    const message = readErrors.length < MAX_MESSAGES && readErrorOf(this.#rule, this.#context.tree, node, steps);
    if (message) readErrors.push({ node, message });
  }
}

export interface RulesResult extends Pick<BindContext, 'claims' | 'watched' | 'warnings'> {
  /** In the order of the rules. */
  readonly outcomes: readonly Outcome[];
}

export interface Limits {
  /** The series of all rules together. */
  readonly samples: number;
  /** The source series that each rule tracks separately for its totals. */
  readonly parts: number;
  /** How many values may be named. A review names only some, and a layout names them all. */
  readonly names: number;
  /** The target's previous layout, whose series come first at a limit. */
  readonly previous?: Layout;
  /** By the id of a rule. Without its slots, a rule ignores `maxSeries`. */
  readonly slots?: ReadonlyMap<string, SeriesSlots>;
}

export function* bindRules(rules: readonly Rule[], tree: Tree, namer: SeriesNamer, limits: Limits): Work<RulesResult> {
  const [binders, collectors]: [RuleBinder[], SeriesCollector[]] = [[], []];
  const context: BindContext = {
    tree,
    namer,
    limit: new SampleLimit(limits.samples, collectors, limits.previous),
    namesLeft: limits.names,
    labels: new LabelFinder(tree),
    claims: new Uint8Array(tree.values.after(ROOT)),
    watched: [],
    warnings: [],
  };
  for (const [index, rule] of rules.entries()) {
    const series = new SeriesCollector(rule, context.limit, limits.parts, limits.slots?.get(rule.id));
    const binder = new RuleBinder(rule, series, context);
    collectors.push(series);
    binders.push(binder);
    yield* walk(tree, rule.path, binder);
    // A later preset may not read the values that this file has taken.
    if (isFromFile(rule) && rule.preset !== rules[index + 1]?.preset)
      context.claims.set(context.claims.map((claim) => (claim === FREE ? FREE : TAKEN)));
    yield;
  }
  namer.endRun();
  const { claims, watched, warnings } = context;
  return { outcomes: binders.map((binder) => binder.finish()), claims, watched, warnings };
}
