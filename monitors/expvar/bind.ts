// Makes the layout of a payload: binds the standard metrics and the rules, and settles which value keeps each series.
import { memoData } from '../../src/memo.ts';
import { type Layout, type Metric, type Series, seriesKey } from '../../src/model.ts';
import { fitTest, type PayloadLayout } from './layout.ts';
import { MemStats } from './memstats/memstats.ts';
import { standardBindings } from './memstats/namings.ts';
import { notesOn } from './notes.ts';
import type { ExpvarOptions } from './options.ts';
import { type Binding, countOf } from './payload/binding.ts';
import type { Tree } from './payload/tree.ts';
import { type Node, ROOT } from './payload/values.ts';
import { VALUES_PER_STEP, type Work } from './payload/work.ts';
import { presetRules } from './presets/index.ts';
import { bindRules, type Outcome, type ApplyFilters } from './rules/binder.ts';
import { explain } from './rules/explain.ts';
import type { RuleOptions } from './rules/options.ts';
import { placesDownTo } from './rules/place.ts';
import { compileRule } from './rules/rule.ts';

/** What the monitor has to know of the stages after it. */
export interface Filters {
  /** Picks enhanced metrics by name, when `enhancedMetrics` is off. */
  readonly wants: (enhancedName: string) => boolean;
  shapeFor(service: string | undefined): { apply: ApplyFilters };
  /** The names that the target uses for itself. */
  readonly reserved: readonly string[];
}

/** A rule tracks this many parts of its totals one by one, or `maxSamples` if that is higher. */
const TRACKED_PARTS = 50_000;

// Targets share the rules that they have in common.
const compiled = memoData((options: RuleOptions) => compileRule(options));

function programNode(tree: Tree): Node | undefined {
  const cmdline = tree.member(ROOT, 'cmdline');
  const program = cmdline === undefined ? undefined : tree.member(cmdline, 0);
  return program !== undefined && tree.values.kind(program) === 'string' ? program : undefined;
}

/** The file name of the program, from a Unix or a Windows path. */
export function applicationName(tree: Tree): string | undefined {
  const node = programNode(tree);
  const path = node === undefined ? '' : tree.values.text(node);
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1).toWellFormed() || undefined;
}

/** Returns the groups that lose their series: an earlier group is the same series, or has its name with another type. */
function* clashesIn(groups: readonly Binding[][], reserved: readonly string[]): Work<Set<Binding[]>> {
  const types = new Map<string, Metric['type'] | 'reserved'>(reserved.map((name) => [name, 'reserved']));
  const [taken, clashes] = [new Set<string>(), new Set<Binding[]>()];
  for (const [index, group] of groups.entries()) {
    const { series } = group[0] as Binding;
    const [{ name, type }, key] = [series.metric, seriesKey(series)];
    if ((types.get(name) ?? type) !== type || taken.has(key)) {
      clashes.add(group);
    } else {
      types.set(name, type);
      taken.add(key);
    }
    if (index % VALUES_PER_STEP === 0) yield;
  }
  return clashes;
}

/** Makes the `wouldHaveSeen` of a layout. */
function seenTest(outcomes: readonly Outcome[], clashes: ReadonlySet<Binding[]>): Layout['wouldHaveSeen'] {
  const rules = new Set(outcomes.flatMap(({ rule }) => (rule.isCounting ? rule.id : [])));
  const unreadPlaces = new Set(outcomes.flatMap((outcome) => outcome.unreadPlaces));
  for (const group of clashes) for (const { place } of group) unreadPlaces.add(place);
  return ({ rule, place }) => rules.has(rule) && !placesDownTo(place).some((above) => unreadPlaces.has(above));
}

/** A catch-all or a preset's rule is meant to find nothing at times. */
function isUnmatched({ rule, matches, tooDeep }: Outcome): boolean {
  return matches + tooDeep === 0 && !rule.takesRest && rule.options.type !== 'ignore';
}

/** A layout, with how it came about. */
export interface BindResult {
  readonly layout: PayloadLayout;
  readonly outcomes: readonly Outcome[];
  /** The groups of bindings that are not in the layout, because another value has their series. */
  readonly clashes: ReadonlySet<Binding[]>;
}

/** Rules that were already unmatched in `previous` keep their explanations, which are costly to work out. */
export function* bind(
  tree: Tree,
  options: ExpvarOptions,
  filters: Filters,
  previous?: PayloadLayout,
): Work<BindResult> {
  const { maxSamples } = options;
  const [service, memstats] = [applicationName(tree), MemStats.of(tree)];
  const { apply: applyFilters } = filters.shapeFor(service);

  const standard = memstats ? standardBindings(tree, memstats, options, filters.wants) : [];
  const unreadable = standard.filter(({ read, node }) => !Number.isFinite(countOf(read(tree.values, node))));
  const standardGroups = standard.flatMap((binding) => {
    const series = unreadable.includes(binding) ? undefined : applyFilters(binding.series);
    return series ? [[{ ...binding, series }]] : [];
  });

  const rules = [...options.metrics.map(compiled), ...presetRules(options.presets ?? [])];
  const limits = { samples: maxSamples - standardGroups.length, parts: Math.max(TRACKED_PARTS, maxSamples) };
  const { outcomes, labels, watched } = yield* bindRules(rules, tree, applyFilters, limits);
  const groups = [...standardGroups, ...outcomes.flatMap((outcome) => outcome.groups)];
  const clashes = yield* clashesIn(groups, filters.reserved);
  const kept = groups.filter((group) => !clashes.has(group));

  const unmatched = outcomes.filter(isUnmatched).map(({ rule }) => rule);
  const reasons = new Map<string, string>();
  for (const rule of unmatched) reasons.set(rule.id, previous?.reasons.get(rule.id) ?? (yield* explain(rule, tree)));

  const program = programNode(tree);
  const layout: PayloadLayout = {
    series: kept.map(([first]): Series => (first as Binding).series),
    inputs: kept.flat(),
    service,
    memstats,
    notes: notesOn({ tree, options, outcomes, reasons, clashes }),
    unmatched: unmatched.map((rule) => rule.options.JSONPath),
    reasons,
    fits: fitTest(tree.values, program === undefined ? labels : [program, ...labels], [...unreadable, ...watched]),
    wouldHaveSeen: seenTest(outcomes, clashes),
  };
  return { layout, outcomes, clashes };
}
