// Turns the payloads of one target into readings.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Filters } from '../../src/filters/apply.ts';
import { Body } from '../../src/http/body.ts';
import type { Layout, Monitor, MonitorReading, Note, Review, Section } from '../../src/model/index.ts';
import { Binder } from './bind.ts';
import { type InputValues, inputsIfFitting, type PayloadLayout, readInputs } from './layout.ts';
import { PauseCounter } from './memstats/pauses.ts';
import { RestartDetector } from './memstats/restart.ts';
import type { ResolvedOptions } from './options.ts';
import { countOf } from './payload/binding.ts';
import { Budget } from './payload/budget.ts';
import type { Fetcher } from './payload/fetcher.ts';
import { Reach } from './payload/reach.ts';
import { readValues, type ScratchPool } from './payload/reader.ts';
import { Tree } from './payload/tree.ts';
import type { Scratch, Values } from './payload/values.ts';
import { runInTurns, type Work } from './payload/work.ts';
import { review, ReviewSchedule } from './review.ts';
import { type RuleSet, ruleSetOf } from './rule-set.ts';
import type { SeriesSlots } from './rules/series-slots.ts';
import { sharedLayoutsOf } from './shared-layouts.ts';

/** What earlier payloads showed about a process. All monitors of the process share it, and it outlasts reloads. */
export class History {
  readonly restarts = new RestartDetector();
  pauses: PauseCounter | undefined;
}

/** What a monitor knows of the scrapes before it. */
interface Past {
  readonly history: History;
  /** The latest layout of the monitor that this one replaces. */
  readonly layout?: Layout;
  readonly slotsOf: (rule: string) => SeriesSlots;
}

export class ExpvarMonitor implements Monitor {
  readonly #ruleSet: RuleSet;
  readonly #fetcher: Fetcher;
  readonly #scratchPool: ScratchPool;
  readonly #history: History;
  readonly #binder: Binder;
  readonly #schedule = new ReviewSchedule();
  #layout: PayloadLayout | undefined;
  #inherited: Layout | undefined;
  /** A hash of the keys that no rule reads. When it changes, a new review may find something else. */
  #unreadShape: number | undefined;
  #review: Review | undefined;
  #isClosed = false;

  constructor(
    options: ResolvedOptions,
    fetcher: Fetcher,
    scratchPool: ScratchPool,
    filters: Filters,
    { history, layout, slotsOf }: Past,
  ) {
    this.#ruleSet = ruleSetOf(options, filters);
    this.#fetcher = fetcher;
    this.#scratchPool = scratchPool;
    this.#history = history;
    this.#inherited = layout;
    this.#binder = new Binder(this.#ruleSet, slotsOf);
  }

  async read(): Promise<MonitorReading> {
    const body = new Body({ usesSharedBudget: true });
    try {
      const bytes = (await this.#fetcher.fetch(body)).bytes();
      const scratch = this.#scratchPool.take(bytes);
      const reading = await this.#readingOf(bytes, scratch);
      this.#scratchPool.giveBack(scratch);
      return reading;
    } finally {
      body.clear();
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#fetcher.close();
  }

  async #readingOf(bytes: Buffer, scratch: Scratch): Promise<MonitorReading> {
    const values = await this.#run(readValues(bytes, this.#ruleSet.reach, scratch));
    const inputs = inputsIfFitting(this.#layout, values) ?? (await this.#readWithNewLayout(values));
    const { layout, numbers, histograms } = inputs;
    this.#throwIfClosed();
    this.#binder.endScrape();

    const restarted = this.#history.restarts.hasRestarted(layout.memstats, values);
    if (restarted) this.#history.pauses?.reset();
    const note = this.#addPauses(inputs, values);

    const { unreadShape } = values;
    const hasChanged = layout !== this.#layout || unreadShape !== this.#unreadShape;
    const lacksReason =
      hasChanged && layout.rules.some(({ id, isUnmatched }) => isUnmatched && !this.#review?.reasons.has(id));
    [this.#layout, this.#inherited, this.#unreadShape] = [layout, undefined, unreadShape];
    if (this.#schedule.isDue(hasChanged) || lacksReason || !this.#review)
      this.#review = await this.#reviewOf(layout, unreadShape, bytes, scratch);

    const notes = note ? [note, ...layout.notes] : layout.notes;
    return {
      layout,
      review: this.#review,
      numbers,
      histograms,
      restarted,
      showsRestarts: layout.memstats !== undefined,
      notes,
    };
  }

  async #readWithNewLayout(values: Values): Promise<InputValues> {
    const shared = sharedLayoutsOf(this.#ruleSet);
    const [other, previous] = [await shared.get(values.shape), this.#layout ?? this.#inherited];
    // At a limit, a target prefers the series that it has sent, which another target's layout knows nothing of.
    const canBorrow = other?.isShared && (other.dropped === 0 || !previous);
    const borrowed = canBorrow ? inputsIfFitting(other, values) : undefined;
    if (borrowed) return borrowed;
    const layout = await shared.add(values.shape, this.#run(this.#makeLayout(values, previous)));
    return readInputs(layout, values);
  }

  *#makeLayout(values: Values, previous: Layout | undefined): Work<PayloadLayout> {
    return (yield* this.#binder.bind(yield* Tree.of(values, this.#newBudget()), previous)).layout;
  }

  #newBudget(): Budget | undefined {
    return this.#ruleSet.options.isUntrusted ? new Budget() : undefined;
  }

  /** Fills in the input of the GC pauses, which no single payload holds. */
  #addPauses({ layout, numbers, histograms }: InputValues, values: Values): Note | undefined {
    if (!layout.memstats || !this.#ruleSet.options.gcPauses) return undefined;
    const pauses = (this.#history.pauses ??= new PauseCounter()).count(layout.memstats, values);
    // The standard metrics come first, and the pauses are their only histogram.
    const index = (layout.sections[0] as Section).inputs.findIndex(({ series }) => series.metric.type === 'histogram');
    if (pauses && index >= 0) {
      numbers[index] = countOf(pauses.histogram);
      histograms.set(index, pauses.histogram);
    }
    return pauses?.note;
  }

  /** This reads the body again, into the same memory. It runs to its end, because the history has already moved on. */
  #reviewOf(layout: PayloadLayout, unreadShape: number, bytes: Buffer, scratch: Scratch): Promise<Review> {
    const [ruleSet, { reviews }, budget] = [this.#ruleSet, sharedLayoutsOf(this.#ruleSet), this.#newBudget()];
    function* work(): Work<Review> {
      return yield* review(ruleSet, layout, yield* Tree.of(yield* readValues(bytes, Reach.ALL, scratch), budget));
    }
    let latest = reviews.get(layout);
    if (latest?.unreadShape !== unreadShape)
      reviews.set(layout, (latest = { unreadShape, review: runInTurns(work(), nextTurn) }));
    return latest.review;
  }

  #run<Result>(work: Work<Result>): Promise<Result> {
    return runInTurns(work, () => nextTurn().then(() => this.#throwIfClosed()));
  }

  /** A closed monitor must not update the history, or the other monitors would miss a restart. */
  #throwIfClosed(): void {
    if (this.#isClosed) throw new Error('cancelled');
  }
}
