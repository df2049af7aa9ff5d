// Notices a cumulative that keeps falling while its process runs on, which means that its rule has the wrong type.
import type { Dimensions, RuleCoverage } from '../model.ts';
import { seriesText } from '../text/labels.ts';
import type { Counter, Fall, Movement } from './counter.ts';

// A true counter falls now and then: it wraps around, or its key is deleted and made again between two scrapes.
const FALLS_TO_REPORT = 3;
const FORGOTTEN_AFTER_SCRAPES = 1000;

/** What fell, and the fix. `verb` says how sure that is. */
export function fallAdvice(fall: Fall, verb: string, { preset }: RuleCoverage, common?: Dimensions): string {
  const { series, part } = fall.counter.input;
  const subject = `${part === undefined ? '' : 'a part of '}${seriesText(series, common)}`;
  const fix = `use type: gauge${preset ? ' in a rule of your own' : ''}, or type: delta if it resets when read`;
  return `${subject} ${verb} from ${fall.from} to ${fall.to}. If it is a level, ${fix}`;
}

export class FallWatch {
  /** For each rule that was found out, by its id, the advice. Most targets never have any. */
  advice: Map<string, string> | undefined;
  #streaks: WeakMap<Counter, { falls: number; lastScrape: number }> | undefined;

  /** Takes a good scrape in which something fell. Returns the rules that it shows to be wrong, each only once. */
  take({ falls, scrapeNumber }: Movement, rules: readonly RuleCoverage[], common: Dimensions): RuleCoverage[] {
    const found: RuleCoverage[] = [];
    for (const fall of falls) {
      const id = fall.counter.input.rule;
      if (this.advice?.has(id) || this.#count(fall.counter, scrapeNumber) < FALLS_TO_REPORT) continue;
      const rule = rules.find((one) => one.id === id);
      if (!rule) continue;
      (this.advice ??= new Map()).set(id, fallAdvice(fall, 'keeps falling without a restart, as', rule, common));
      found.push(rule);
    }
    return found;
  }

  /** A counter that is reset once in the life of each process does not keep falling. */
  noteRestart(): void {
    this.#streaks = undefined;
  }

  #count(counter: Counter, scrapeNumber: number): number {
    const earlier = this.#streaks?.get(counter);
    const falls = earlier && scrapeNumber - earlier.lastScrape <= FORGOTTEN_AFTER_SCRAPES ? earlier.falls + 1 : 1;
    (this.#streaks ??= new WeakMap()).set(counter, { falls, lastScrape: scrapeNumber });
    return falls;
  }
}
