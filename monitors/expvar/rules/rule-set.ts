// All the rules of one target.

import type { Series } from '../../../src/model.ts';
import type { JsonObject } from '../payload/json.ts';
import { piecesOf } from '../payload/pieces.ts';
import type { Pause } from '../payload/read.ts';
import { Claims } from './claims.ts';
import { Collector, type Outcome, type Pass } from './collector.ts';
import { Finder } from './lookups.ts';
import { Room } from './room.ts';
import type { Rule } from './rule.ts';
import { Walker } from './walk.ts';

const endOf = (collector: Collector): Outcome => collector.end();

const mayHave = (payload: JsonObject, { path: [first] }: Rule): boolean =>
  first?.kind !== 'plain' || first.text in payload || piecesOf(payload) !== undefined;

export class RuleSet {
  readonly #rules: readonly Rule[];
  readonly #keeps: (series: Series) => boolean;
  readonly #maxSamples: number;
  /** Made on first need, since a service has few of the variables that a preset knows. */
  readonly #collectors: (Collector | undefined)[] = [];
  #claimsNumbers: boolean;
  #scrapes = 0;

  /**
   * `keeps` is the filters' verdict on a series, so that those they drop take no room. A rule that `earlier` had too goes
   * on with its totals.
   */
  constructor(rules: readonly Rule[], keeps: (series: Series) => boolean, maxSamples: number, earlier?: RuleSet) {
    if (earlier) {
      this.#scrapes = earlier.#scrapes;
      const adding = earlier.#rules.map(
        (rule, index) => [JSON.stringify(rule.options), earlier.#collectors[index]?.totals] as const,
      );
      const totals = new Map(adding);
      rules.forEach((rule, index) => {
        const own = totals.get(JSON.stringify(rule.options));
        if (own && totals.delete(JSON.stringify(rule.options)))
          this.#collectors[index] = new Collector(rule, keeps, maxSamples, own);
      });
    }
    this.#rules = rules;
    this.#keeps = keeps;
    this.#maxSamples = maxSamples;
    this.#claimsNumbers = rules.some(({ options, preset }) => options.rest || preset);
  }

  /** What these rules take of a payload. */
  static claimsOf(rules: readonly Rule[], payload: JsonObject): Claims {
    const [set, claims] = [new RuleSet(rules, () => false, 0), new Claims()];
    set.#claimsNumbers = true;
    set.#begin(payload, 0, false, claims);
    return claims;
  }

  /** In the order of the rules. Those of a preset may be missing. */
  async apply(payload: JsonObject, room: number, restarted: boolean, pause: Pause): Promise<Outcome[]> {
    const { pass, collectors } = this.#begin(payload, room, restarted, new Claims());
    for (const pieces = pass.walker.finish(); !pieces.next().done; pass.finder.forget()) await pause();
    return collectors.map(endOf);
  }

  #begin(
    payload: JsonObject,
    room: number,
    restarted: boolean,
    claims: Claims,
  ): { pass: Pass; collectors: Collector[] } {
    const collectors: Collector[] = [];
    for (let index = 0; index < this.#rules.length; index++) {
      const rule = this.#rules[index] as Rule;
      if (!this.#collectors[index] && rule.preset && !mayHave(payload, rule)) continue;
      collectors.push((this.#collectors[index] ??= new Collector(rule, this.#keeps, this.#maxSamples)));
    }
    const pass: Pass = {
      number: this.#scrapes++,
      walker: new Walker(payload),
      finder: new Finder(payload),
      room: new Room(room, collectors),
      claims,
      claimsNumbers: this.#claimsNumbers,
      dimensions: new Map(),
    };
    for (const collector of collectors) collector.begin(pass, restarted);
    return { pass, collectors };
  }
}
