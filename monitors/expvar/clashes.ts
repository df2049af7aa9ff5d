// Finds out who has the series of each value that a layout leaves out, and words the advice.

import { groupBy } from '../../src/collections/group-by.ts';
import { type Metric, type Note, RESERVED_NAMES } from '../../src/model/index.ts';
import { ruleText } from '../../src/text/labels.ts';
import type { SeriesBinding } from './payload/binding.ts';
import type { Outcome } from './rules/bind-rules.ts';
import type { Rule } from './rules/rule.ts';

const MAX_NOTES = 100;
const OWN_FIX = 'Give each its own name or a dimension';

/** Who has a series. The agent's own metrics count as standard. */
type Owner = Rule | 'standard';

interface Clash {
  readonly rule: Rule;
  readonly metric: Metric;
  readonly owner: Owner;
  /** The type of the owner's metric, if it differs. A dimension cannot settle such a clash. */
  readonly otherType: Metric['type'] | undefined;
}

export interface ClashReport {
  readonly advice: ReadonlyMap<Rule, readonly string[]>;
  readonly notes: readonly Note[];
}

const NO_CLASHES: ClashReport = { advice: new Map(), notes: [] };

function clashesIn(standard: readonly SeriesBinding[], outcomes: readonly Outcome[]): Clash[] {
  const ofName = new Map<string, { owner: Owner; type?: Metric['type'] }>(
    RESERVED_NAMES.map((name) => [name, { owner: 'standard' }]),
  );
  const ofSeries = new Map<string, Owner>();
  function record(owner: Owner, bindings: readonly SeriesBinding[]): void {
    for (const { input } of bindings) {
      const { name, type } = input.series.metric;
      if (!ofName.has(name)) ofName.set(name, { owner, type });
      if (ofName.get(name)?.type === type && !ofSeries.has(input.seriesKey)) ofSeries.set(input.seriesKey, owner);
    }
  }
  record('standard', standard);
  for (const { rule, bindings } of outcomes) record(rule, bindings);

  return outcomes.flatMap(({ rule, clashes }) =>
    clashes.map(({ input: { series, seriesKey } }) => {
      const { metric } = series;
      const { owner = rule, type } = ofName.get(metric.name) ?? {};
      return type === metric.type
        ? { rule, metric, owner: ofSeries.get(seriesKey) ?? owner, otherType: undefined }
        : { rule, metric, owner, otherType: type };
    }),
  );
}

/** A path alone does not identify a rule if several rules have it. */
function nameOf(rule: Rule, rules: readonly Rule[]): string {
  const [path, preset] = [rule.options.JSONPath, rule.preset];
  const alike = rules.filter((other) => other.options.JSONPath === path && other.preset === preset);
  const position = alike.length > 1 ? ` (rule ${alike.indexOf(rule) + 1} of ${alike.length} with that path)` : '';
  return ruleText({ path, preset }) + position;
}

function fixFor({ owner, otherType }: Clash): string {
  if (owner === 'standard') return 'Give the rule another name, or remove it';
  return `Give one of the rules another name${otherType ? '' : ' or a dimension, or remove one'}`;
}

function causeOf({ metric, owner, otherType }: Clash, rules: readonly Rule[]): string {
  if (owner === 'standard') return `a standard metric has the name "${metric.name}"`;
  return otherType
    ? `${nameOf(owner, rules)} already gives "${metric.name}" the type ${otherType}, not ${metric.type}`
    : `${nameOf(owner, rules)} already gives the same series of "${metric.name}"`;
}

/** A note has no count, so that keys which come and go do not repeat it. */
function noteOn(clash: Clash, rules: readonly Rule[]): string {
  const { rule, owner, metric, otherType } = clash;
  const both = `${owner === 'standard' ? 'a standard metric' : nameOf(owner, rules)} and ${nameOf(rule, rules)}`;
  const types = otherType ? ` as ${otherType} and ${metric.type}` : '';
  return `${both} share the series of "${metric.name}"${types}, and the first is kept. ${fixFor(clash)}`;
}

const ownNoteOn = ({ name }: Metric): string =>
  `two values share the series of "${name}", and the first is kept. ${OWN_FIX}`;

/** The owners are looked up only after a clash, so a layout without one keeps no record of them. */
export function reportClashes(
  standard: readonly SeriesBinding[],
  standardClashes: readonly SeriesBinding[],
  outcomes: readonly Outcome[],
): ClashReport {
  if (standardClashes.length === 0 && outcomes.every(({ clashes }) => clashes.length === 0)) return NO_CLASHES;
  const rules = outcomes.map(({ rule }) => rule);
  const advice = new Map<Rule, string[]>();
  const messages = new Set(standardClashes.map(({ input }) => ownNoteOn(input.series.metric)));

  for (const ofRule of groupBy(clashesIn(standard, outcomes), ({ rule }) => rule)) {
    const { rule } = ofRule[0] as Clash;
    const [subject, texts] = [nameOf(rule, rules), [] as string[]];
    const own = ofRule.filter(({ owner }) => owner === rule);
    if (own.length > 0) texts.push(`${own.length} in the series of an earlier value of this rule. ${OWN_FIX}`);
    for (const clash of ofRule) {
      if (messages.size < MAX_NOTES)
        messages.add(clash.owner === rule ? ownNoteOn(clash.metric) : noteOn(clash, rules));
    }

    const others = ofRule.filter(({ owner }) => owner !== rule);
    for (const ofOwner of groupBy(others, ({ owner }) => owner)) {
      for (const group of groupBy(ofOwner, ({ otherType }) => otherType)) {
        const first = group[0] as Clash;
        const values = group.length === 1 ? '1 value' : `${group.length} values`;
        texts.push(`${subject} loses ${values}, because ${causeOf(first, rules)}. ${fixFor(first)}`);
      }
    }
    advice.set(rule, texts);
  }
  return { advice, notes: Array.from(messages, (message) => ({ key: message, message })).slice(0, MAX_NOTES) };
}
