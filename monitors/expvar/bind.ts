// Makes the layout of a payload: binds the standard metrics and the rules, and decides which value gets each series.
import type { Filters } from '../../src/filters/shape.ts';
import { memoData } from '../../src/memo.ts';
import { seriesKey } from '../../src/identity.ts';
import {
  type Input,
  type Metric,
  RESERVED_NAMES,
  type Section,
  STANDARD_RULE,
  standardSection,
} from '../../src/model.ts';
import { uniqueName } from '../../src/text/unique-name.ts';
import { coverageOfRules } from './coverage.ts';
import { columnsOf, fitTest, type PayloadLayout } from './layout.ts';
import { MemStats } from './memstats/memstats.ts';
import { standardBindings } from './memstats/namings.ts';
import { notesOn } from './notes.ts';
import type { LayoutOptions } from './options.ts';
import { type BindingGroup, countOf, type StandardBinding } from './payload/binding.ts';
import type { Tree } from './payload/tree.ts';
import { ROOT } from './payload/values.ts';
import { VALUES_PER_STEP, type Work } from './payload/work.ts';
import { presetRules } from './presets/index.ts';
import { bindRules, type Outcome } from './rules/binder.ts';
import { explain } from './rules/explain.ts';
import { SeriesNamer } from './rules/names.ts';
import type { RuleOptions } from './rules/options.ts';
import { placeTest } from './rules/place.ts';
import { compileRule, type Rule } from './rules/rule.ts';
import { untakenIn } from './untaken.ts';

/** A rule tracks up to this many source series of its totals separately, or `maxSamples` if that is higher. */
const TRACKED_PARTS = 50_000;

// Targets share the rules that they have in common.
const compiled = memoData((options: RuleOptions) => compileRule(options));

/** A rule that is given twice gets a second id, because each rule has counts of its own. */
function rulesOf({ metrics, presets = [] }: LayoutOptions): Rule[] {
  const ids = new Set<string>();
  return [...metrics.map(compiled), ...presetRules(presets)].map((rule) => {
    const id = uniqueName(rule.id, (taken) => ids.has(taken));
    ids.add(id);
    return id === rule.id ? rule : { ...rule, id };
  });
}

/** The ids of the sections that these options give. */
export function ruleIdsOf(options: LayoutOptions): string[] {
  return [STANDARD_RULE, ...rulesOf(options).map(({ id }) => id)];
}

/** The file name of the program, from a Unix or a Windows path. */
export function applicationName(tree: Tree): string | undefined {
  const cmdline = tree.member(ROOT, 'cmdline');
  const program = cmdline === undefined ? undefined : tree.member(cmdline, 0);
  const path = program !== undefined && tree.values.kind(program) === 'string' ? tree.label(program) : '';
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1) || undefined;
}

/**
 * Returns the groups that clash with an earlier group: they have the same series, or the same name and another type.
 */
function* clashesIn(groups: readonly BindingGroup[]): Work<Set<BindingGroup>> {
  const types = new Map<string, Metric['type'] | 'reserved'>(RESERVED_NAMES.map((name) => [name, 'reserved']));
  const [taken, clashes] = [new Set<string>(), new Set<BindingGroup>()];
  let count = 0;
  for (const group of groups) {
    const { name, type } = group.series.metric;
    if ((types.get(name) ?? type) !== type || taken.has(group.seriesKey)) {
      clashes.add(group);
    } else {
      types.set(name, type);
      taken.add(group.seriesKey);
    }
    if (++count % VALUES_PER_STEP === 0) yield;
  }
  return clashes;
}

const inputsOf = (groups: readonly BindingGroup[]): Input[] =>
  groups.flatMap(({ bindings }) => bindings.map(({ input }) => input));

function sectionOf({ rule, groups, unreadPlaces, untracked }: Outcome, clashes: ReadonlySet<BindingGroup>): Section {
  const clashing = inputsOf(groups.filter((group) => clashes.has(group)));
  const hidden = new Set([...unreadPlaces, ...clashing.map(({ place }) => place)]);
  const inputs = inputsOf(groups.filter((group) => !clashes.has(group)));
  const hides = hidden.size > 0 ? placeTest(hidden) : undefined;
  return { rule: rule.id, inputs, isCounting: rule.isCounting, untracked, hides };
}

/** Catch-alls and the rules of presets are expected to find nothing at times, so they never count as unmatched. */
function isUnmatched({ rule, matches, tooDeep }: Outcome): boolean {
  return matches + tooDeep === 0 && !rule.takesRest && rule.options.type !== 'ignore';
}

/** A layout, and the outcome of each rule that produced it. */
interface BindResult {
  readonly layout: PayloadLayout;
  readonly outcomes: readonly Outcome[];
}

/** Makes the layouts of one target. */
export class Binder {
  readonly #options: LayoutOptions;
  readonly #filters: Filters;
  /** The filters depend on the name of the service. */
  #cache: { readonly service: string | undefined; readonly namer: SeriesNamer } | undefined;
  /** Why rules were unmatched in the previous layout. The reasons are costly to work out again. */
  #reasons: ReadonlyMap<string, string> | undefined;

  constructor(options: LayoutOptions, filters: Filters) {
    this.#options = options;
    this.#filters = filters;
  }

  *bind(tree: Tree): Work<BindResult> {
    const options = this.#options;
    const [service, memstats] = [applicationName(tree), MemStats.of(tree)];
    const namer = this.#namerFor(service);

    const standard = memstats ? standardBindings(tree, memstats, options, this.#filters.wants) : [];
    const unreadable = standard.filter(({ read, node }) => !Number.isFinite(countOf(read(tree.values, node))));
    const groups = standard.flatMap((binding) => (unreadable.includes(binding) ? [] : groupOf(binding, namer)));

    const standardGroups = [...groups];
    const limits = { samples: options.maxSamples - groups.length, parts: Math.max(TRACKED_PARTS, options.maxSamples) };
    const { outcomes, watched, claims } = yield* bindRules(rulesOf(options), tree, namer, limits);
    for (const outcome of outcomes) for (const group of outcome.groups) groups.push(group);
    const clashes = yield* clashesIn(groups);

    const unmatched = outcomes.filter(isUnmatched).map(({ rule }) => rule);
    const reasons = new Map<string, string>();
    for (const rule of unmatched) reasons.set(rule.id, this.#reasons?.get(rule.id) ?? (yield* explain(rule, tree)));
    this.#reasons = reasons;

    const columns = columnsOf(groups.filter((group) => !clashes.has(group)));
    const details = { tree, options, outcomes, reasons, clashes };
    const layout: PayloadLayout = {
      ...columns,
      sections: [
        standardSection(inputsOf(standardGroups.filter((group) => !clashes.has(group)))),
        ...outcomes.map((outcome) => sectionOf(outcome, clashes)),
      ],
      dropped: outcomes.reduce((sum, { overLimit, tooDeep }) => sum + overLimit + tooDeep, 0),
      service,
      memstats,
      notes: notesOn(details),
      coverage: { rules: coverageOfRules(details, columns.series.length), ...(yield* untakenIn(tree, claims)) },
      unmatched: unmatched.map((rule) => rule.options.JSONPath),
      fits: fitTest(tree.values, [...tree.labels], [...unreadable, ...watched]),
    };
    return { layout, outcomes };
  }

  /** The keys of most targets never change, so names are cached only from the second layout on. */
  #namerFor(service: string | undefined): SeriesNamer {
    if (this.#cache && this.#cache.service === service) return this.#cache.namer;
    const namer = new SeriesNamer(this.#filters.forService(service));
    if (this.#reasons) this.#cache = { service, namer };
    return namer;
  }
}

function groupOf(binding: StandardBinding, { applyFilters }: SeriesNamer): BindingGroup | [] {
  const series = applyFilters(binding.series);
  if (!series) return [];
  const key = seriesKey(series);
  return {
    series,
    seriesKey: key,
    bindings: [{ node: binding.node, read: binding.read, input: { series, rule: STANDARD_RULE, place: key } }],
  };
}
