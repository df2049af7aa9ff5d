// Notices a cumulative that keeps falling while its process runs on, which means that its rule has the wrong type.
import type { Dimensions, RuleCoverage } from '../model.ts';
import { seriesText } from '../text/labels.ts';
import type { Counter, Fall, Movement } from './counter.ts';

// A true counter falls now and then: it wraps around, or its key is deleted and made again between two scrapes.
const FALLS_TO_REPORT = { known: 3, likely: 10 };
const FORGOTTEN_AFTER_SCRAPES = 1000;

/** Whether a process is known to have run on since the previous good scrape, or only seems to have. */
type Continuity = keyof typeof FALLS_TO_REPORT;

/** How often a count has fallen, by how sure it is that its process ran on. */
type Streak = Record<Continuity, number> & { readonly lastScrape: number };

/** Nothing, if the falls of this scrape may well be those of a restart. */
export function continuityOf(movement: Movement, showsRestarts: boolean, wasDown: boolean): Continuity | undefined {
  if (showsRestarts || movement.someDidNotFall) return 'known';
  // Without memstats, a restart shows only in that all the counts fall together, or in a failed scrape.
  return movement.falls.length === 1 && !wasDown ? 'likely' : undefined;
}

/** What fell, and the fix. `verb` says how sure that is. */
export function fallAdvice(fall: Fall, verb: string, { preset }: RuleCoverage, common?: Dimensions): string {
  const { series, part } = fall.counter.input;
  const subject = `${part === undefined ? '' : 'a part of '}${seriesText(series, common)}`;
  const asGauge = `type: gauge${preset ? ' in a rule of your own' : ''}`;
  const fix =
    series.metric.type === 'histogram'
      ? `If it covers only recent observations, read its buckets with ${asGauge}`
      : `If it can go up and down, use ${asGauge}, or type: delta if it resets when read`;
  return `${subject} ${verb} from ${fall.from} to ${fall.to}. ${fix}`;
}

export class FallWatch {
  /** The advice for each rule whose count keeps falling, by the rule's id. Most targets never have any. */
  advice: Map<string, string> | undefined;
  #streaks: WeakMap<Counter, Streak> | undefined;

  /** Takes a good scrape in which something fell. Returns the rules that it shows to be wrong, each only once. */
  record(
    movement: Movement,
    continuity: Continuity,
    rules: readonly RuleCoverage[],
    common: Dimensions,
  ): RuleCoverage[] {
    const found: RuleCoverage[] = [];
    for (const fall of movement.falls) {
      const id = fall.counter.input.rule;
      if (this.advice?.has(id)) continue;
      if (++this.#streakOf(fall.counter, movement.scrapeNumber)[continuity] < FALLS_TO_REPORT[continuity]) continue;
      const rule = rules.find((one) => one.id === id);
      if (!rule) continue;
      const verb = `keeps falling without ${continuity === 'known' ? 'a' : 'any sign of a'} restart, for example`;
      (this.advice ??= new Map()).set(id, fallAdvice(fall, verb, rule, common));
      found.push(rule);
    }
    return found;
  }

  /** A counter that is reset once in the life of each process does not keep falling. */
  noteRestart(): void {
    this.#streaks = undefined;
  }

  #streakOf(counter: Counter, scrapeNumber: number): Streak {
    const earlier = this.#streaks?.get(counter);
    const goesOn = earlier && scrapeNumber - earlier.lastScrape <= FORGOTTEN_AFTER_SCRAPES;
    const streak = { known: 0, likely: 0, ...(goesOn ? earlier : {}), lastScrape: scrapeNumber };
    (this.#streaks ??= new WeakMap()).set(counter, streak);
    return streak;
  }
}
