// Makes the layout of a payload: binds the standard metrics and the rules, and decides which value gets each series.
import { seriesKey } from '../../src/model/identity.ts';
import {
  type Input,
  type Layout,
  type Metric,
  RESERVED_NAMES,
  type Section,
  type Series,
  STANDARD_RULE,
  standardSection,
} from '../../src/model/index.ts';
import { reportClashes } from './clashes.ts';
import { coverageOf } from './coverage.ts';
import { fitTest, type PayloadLayout } from './layout.ts';
import { MemStats } from './memstats/memstats.ts';
import { standardBindings } from './memstats/namings.ts';
import { notesOn } from './notes.ts';
import {
  type Binding,
  countOf,
  partsOf,
  type SeriesBinding,
  type Read,
  type StandardBinding,
} from './payload/binding.ts';
import type { Tree } from './payload/tree.ts';
import { type Node, ROOT } from './payload/values.ts';
import { VALUES_PER_STEP, type Work } from './payload/work.ts';
import type { RuleSet } from './rule-set.ts';
import { bindRules, type Outcome } from './rules/bind-rules.ts';
import { SeriesNamer } from './rules/series-namer.ts';
import { placeTest } from './rules/place.ts';
import { SeriesSlots } from './rules/series-slots.ts';

/** A rule tracks up to this many source series of its totals separately, or `maxSamples` if that is higher. */
const TRACKED_PARTS = 50_000;

/** The file name of the program, from a Unix or a Windows path. */
export function applicationName(tree: Tree): string | undefined {
  const cmdline = tree.member(ROOT, 'cmdline');
  const program = cmdline === undefined ? undefined : tree.member(cmdline, 0);
  const path = program !== undefined && tree.values.kind(program) === 'string' ? tree.label(program) : '';
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1) || undefined;
}

/** Collects the columns of a layout. */
class LayoutBuilder {
  readonly series: Series[] = [];
  readonly nodes: Node[] = [];
  readonly reads: Read[] = [];
  readonly #types = new Map<string, Metric['type'] | 'reserved'>(RESERVED_NAMES.map((name) => [name, 'reserved']));
  readonly #keys = new Set<string>();

  /**
   * Adds the series of one rule, and returns their inputs. A series clashes, and is left out, if an earlier one is the
   * same, or has its name and another type.
   */
  *add(bindings: readonly SeriesBinding[], clashes: SeriesBinding[]): Work<Input[]> {
    const inputs: Input[] = [];
    for (let index = 0; index < bindings.length; index++) {
      const binding = bindings[index] as SeriesBinding;
      if (!this.#claim(binding.input)) clashes.push(binding);
      else if ('parts' in binding) for (const part of binding.parts) inputs.push(this.#addInput(part));
      else inputs.push(this.#addInput(binding));
      if ((index + 1) % VALUES_PER_STEP === 0) yield;
    }
    return inputs;
  }

  #claim({ series, seriesKey }: Input): boolean {
    const { name, type } = series.metric;
    const knownType = this.#types.get(name);
    if (knownType === undefined) this.#types.set(name, type);
    else if (knownType !== type) return false;
    // Comparing the size saves a second lookup of the key.
    const isNew = this.#keys.add(seriesKey).size > this.series.length;
    if (isNew) this.series.push(series);
    return isNew;
  }

  #addInput({ input, node, read }: Binding): Input {
    this.nodes.push(node);
    this.reads.push(read);
    return input;
  }
}

function sectionOf({ rule, unreadPlaces, untracked, clashes }: Outcome, inputs: readonly Input[]): Section {
  const hidden = unreadPlaces.concat(clashes.flatMap(partsOf).map(({ input }) => input.place));
  const hides = hidden.length > 0 ? placeTest(new Set(hidden)) : undefined;
  return { rule: rule.id, inputs, isCounting: rule.isCounting, untracked, hides };
}

/** A layout, and the outcome of each rule that produced it. */
interface BindResult {
  readonly layout: PayloadLayout;
  readonly outcomes: readonly Outcome[];
}

/** Makes the layouts of one target. */
export class Binder {
  readonly #ruleSet: RuleSet;
  /** The filters depend on the name of the service. */
  #cache: { readonly service: string | undefined; readonly namer: SeriesNamer } | undefined;
  readonly #slots: ReadonlyMap<string, SeriesSlots> | undefined;
  #layouts = 0;

  constructor(ruleSet: RuleSet, slotsOf: (rule: string) => SeriesSlots = () => new SeriesSlots()) {
    this.#ruleSet = ruleSet;
    const limited = ruleSet.rules.filter(({ options }) => options.maxSeries);
    if (limited.length > 0) this.#slots = new Map(limited.map(({ id }) => [id, slotsOf(id)]));
  }

  /** Call this after each good scrape. */
  endScrape(): void {
    this.#slots?.forEach((slots) => slots.endScrape());
  }

  *bind(tree: Tree, previous?: Layout): Work<BindResult> {
    const { options, filters, rules } = this.#ruleSet;
    const [service, memstats] = [applicationName(tree), MemStats.of(tree)];
    const namer = this.#namerFor(service);
    const slots = Array.from(this.#slots?.values() ?? [], (one) => [one, one.version] as const);

    const standard = memstats ? standardBindings(tree, memstats, options, filters.wants) : [];
    const unreadable = standard.filter(({ read, node }) => !Number.isFinite(countOf(read(tree.values, node))));
    const bindings = standard.flatMap((binding) => (unreadable.includes(binding) ? [] : filtered(binding, namer)));

    const parts = Math.max(TRACKED_PARTS, options.maxSamples);
    const { outcomes, watched, warnings } = yield* bindRules(rules, tree, namer, {
      samples: options.maxSamples - bindings.length,
      parts,
      names: Infinity,
      previous,
      slots: this.#slots,
    });

    const [columns, standardClashes] = [new LayoutBuilder(), [] as SeriesBinding[]];
    const sections = [standardSection(yield* columns.add(bindings, standardClashes))];
    const firstRows: number[] = [];
    for (const outcome of outcomes) {
      firstRows.push(columns.series.length);
      sections.push(sectionOf(outcome, yield* columns.add(outcome.bindings, outcome.clashes)));
    }
    const { advice, notes } = reportClashes(bindings, standardClashes, outcomes);
    const layout: PayloadLayout = {
      series: columns.series,
      nodes: columns.nodes,
      reads: columns.reads,
      sections,
      rules: outcomes.map((outcome, index) =>
        coverageOf(outcome, firstRows[index] as number, advice.get(outcome.rule)),
      ),
      dropped: outcomes.reduce(
        (sum, { overLimit, tooDeep, clashes }) =>
          sum + overLimit + tooDeep + clashes.filter((one) => 'parts' in one).length,
        0,
      ),
      isShared: slots.length === 0 && (!previous || outcomes.every(({ overLimit }) => overLimit === 0)),
      service,
      memstats,
      notes: notesOn(options, outcomes).concat(notes),
      fits: fitTest(tree.values, [...tree.labels], [...unreadable, ...watched], warnings, slots),
    };
    return { layout, outcomes };
  }

  /** The keys of most targets never change, so names are cached only from the second layout on. */
  #namerFor(service: string | undefined): SeriesNamer {
    if (this.#cache && this.#cache.service === service) return this.#cache.namer;
    const namer = new SeriesNamer(this.#ruleSet.filters.forService(service));
    if (this.#layouts++ > 0) this.#cache = { service, namer };
    return namer;
  }
}

function filtered({ series: given, node, read }: StandardBinding, { applyFilters }: SeriesNamer): Binding | [] {
  const series = applyFilters(given);
  if (!series) return [];
  // The place is the series before any rename, so a name that passes to another field does not continue the count.
  const input = {
    series,
    seriesKey: seriesKey(series),
    rule: STANDARD_RULE,
    place: seriesKey(given),
    isDelta: false,
    beginsAtZero: false,
  };
  return { input, node, read };
}
