// Looks at a whole payload, including the parts that no rule can read: why rules find nothing, and what they leave.
import type { MonitorLayout, Note, Review } from '../../src/model/index.ts';
import { applicationName } from './bind.ts';
import { readErrorNote, ruleNote } from './notes.ts';
import { OverBudget } from './payload/budget.ts';
import type { Tree } from './payload/tree.ts';
import type { Work } from './payload/work.ts';
import type { RuleSet } from './rule-set.ts';
import { bindRules } from './rules/bind-rules.ts';
import { explain } from './rules/explain.ts';
import { SeriesNamer } from './rules/series-namer.ts';
import { pathText } from './rules/walk.ts';
import { untakenIn } from './untaken.ts';

// Only naming a value shows that a rule skips it, and naming is slow. Values after this many count as taken.
const LIMITS = { samples: Infinity, parts: Infinity, names: 2000 };

/** `tree` must hold all values of the payload that `layout` fits. A review that is over its budget finds nothing. */
export function* review(ruleSet: RuleSet, layout: MonitorLayout, tree: Tree): Work<Review> {
  try {
    return yield* fullReview(ruleSet, layout, tree);
  } catch (error) {
    if (!(error instanceof OverBudget)) throw error;
    const reasons = new Map(ruleSet.rules.map(({ id }) => [id, 'the payload is too large to say why']));
    return { reasons, notes: [], untaken: [], moreUntaken: 0 };
  }
}

function* fullReview({ rules, filters }: RuleSet, layout: MonitorLayout, tree: Tree): Work<Review> {
  const namer = new SeriesNamer(filters.forService(applicationName(tree)));
  const { outcomes, claims } = yield* bindRules(rules, tree, namer, LIMITS);
  const [reasons, notes] = [new Map<string, string>(), [] as Note[]];
  for (const { rule, readErrors } of outcomes.filter((_, index) => layout.rules[index]?.isUnmatched)) {
    const reason = yield* explain(rule, tree);
    reasons.set(rule.id, reason);
    notes.push(ruleNote(rule, 'empty', `matched nothing: ${reason}`));
    for (const { message } of readErrors) if (message !== reason) notes.push(readErrorNote(rule, message));
  }
  for (const path of rules.length > 0 ? tree.repeatedKeys : []) {
    const message = `the key "${pathText(path, '.')}" appears twice, and only its last value is read`;
    notes.push({ key: message, message, isAboutValue: true });
  }
  return { reasons, notes, ...(yield* untakenIn(tree, claims)) };
}

// While a payload changes at every scrape, the number of scrapes between reviews grows up to this.
const MAX_GAP = 64;

/** Decides when a target's payload is reviewed again. A review costs several times as much as a scrape. */
export class ReviewSchedule {
  #gap = 1;
  #scrapesSince = Infinity;
  #isOutdated = false;

  /** Call it for each good scrape. */
  isDue(hasChanged: boolean): boolean {
    this.#isOutdated ||= hasChanged;
    if (++this.#scrapesSince < this.#gap || !this.#isOutdated) return false;
    this.#gap = this.#scrapesSince > 2 * this.#gap ? 1 : Math.min(MAX_GAP, 4 * this.#gap);
    [this.#scrapesSince, this.#isOutdated] = [0, false];
    return true;
  }
}
