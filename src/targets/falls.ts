// Detects a cumulative that keeps falling without a restart, which means that its rule has the wrong type.
import type { RuleCoverage } from '../model/index.ts';
import { seriesText } from '../text/labels.ts';
import type { Counter, Fall, CounterChanges } from './counter.ts';

// A true counter falls now and then: it wraps around, or its key is deleted and made again between two scrapes.
const FALLS_TO_REPORT = { known: 3, likely: 10 };
const FORGOTTEN_AFTER_SCRAPES = 1000;

/** How certain it is that the process has not restarted since the previous good scrape. */
type Continuity = keyof typeof FALLS_TO_REPORT;

/** How often a count has fallen, counted separately for each level of certainty. */
type FallCounts = Record<Continuity, number> & { readonly lastScrape: number };

/** Returns undefined if a restart may well explain the falls in this scrape. */
export function continuityOf(
  changes: CounterChanges,
  showsRestarts: boolean,
  wasDown: boolean,
): Continuity | undefined {
  if (showsRestarts || changes.someDidNotFall) return 'known';
  // Without memstats, the only signs of a restart are that all counts fall together, or that a scrape failed.
  return changes.falls.length === 1 && !wasDown ? 'likely' : undefined;
}

/** Returns a message that names the series that fell and suggests a fix. `verb` words the fall, such as "fell". */
export function fallAdvice(fall: Fall, verb: string, { preset }: RuleCoverage): string {
  const { series, part } = fall.counter.input;
  const subject = `${part === undefined ? '' : 'a part of '}${seriesText(series)}`;
  const asGauge = `type: gauge${preset ? ' in a rule of your own' : ''}`;
  const fix =
    series.metric.type === 'histogram'
      ? `If it covers only recent observations, read its buckets with ${asGauge}`
      : `If it can go up and down, use ${asGauge}, or type: delta if it resets when read`;
  return `${subject} ${verb} from ${fall.from} to ${fall.to}. ${fix}`;
}

export class FallDetector {
  /** The advice for each rule whose count keeps falling, by the rule's id. Most targets never have any. */
  advice: Map<string, string> | undefined;
  #fallCounts: WeakMap<Counter, FallCounts> | undefined;

  /**
   * Records a good scrape in which a count fell. Returns the rules that now seem to have the wrong type. Each rule is
   * returned only once.
   */
  record(changes: CounterChanges, continuity: Continuity, rules: readonly RuleCoverage[]): RuleCoverage[] {
    const found: RuleCoverage[] = [];
    for (const fall of changes.falls) {
      const id = fall.counter.input.rule;
      if (this.advice?.has(id)) continue;
      if (++this.#fallCountsOf(fall.counter)[continuity] < FALLS_TO_REPORT[continuity]) continue;
      const rule = rules.find((one) => one.id === id);
      if (!rule) continue;
      const verb = `keeps falling without ${continuity === 'known' ? 'a' : 'any sign of a'} restart, for example`;
      (this.advice ??= new Map()).set(id, fallAdvice(fall, verb, rule));
      found.push(rule);
    }
    return found;
  }

  /** Forgets earlier falls, so that a counter that is reset once in each process is not reported. */
  noteRestart(): void {
    this.#fallCounts = undefined;
  }

  #fallCountsOf(counter: Counter): FallCounts {
    const scrapeNumber = counter.lastScrape;
    const earlier = this.#fallCounts?.get(counter);
    const isRecent = earlier && scrapeNumber - earlier.lastScrape <= FORGOTTEN_AFTER_SCRAPES;
    const counts = { known: 0, likely: 0, ...(isRecent ? earlier : {}), lastScrape: scrapeNumber };
    (this.#fallCounts ??= new WeakMap()).set(counter, counts);
    return counts;
  }
}
