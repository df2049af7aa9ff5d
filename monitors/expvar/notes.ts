// Warnings about the rules of a target that is up.

import type { Note } from '../../src/model.ts';
import { ruleText } from '../../src/text/labels.ts';
import type { LayoutOptions } from './options.ts';
import type { BindingGroup } from './payload/binding.ts';
import type { Tree } from './payload/tree.ts';
import type { Outcome } from './rules/binder.ts';
import { MAX_DEPTH, pathText } from './rules/walk.ts';

export interface BindDetails {
  readonly tree: Tree;
  readonly options: LayoutOptions;
  readonly outcomes: readonly Outcome[];
  /** Why each unmatched rule found nothing, by rule id. */
  readonly reasons: ReadonlyMap<string, string>;
  /** The groups of bindings that are not in the layout, because another value has their series. */
  readonly clashes: ReadonlySet<BindingGroup>;
}

const MAX_CLASH_NOTES = 100;

function ruleNotes(
  { rule, overLimit, tooDeep, untracked, readErrors, warnings }: Outcome,
  { options, reasons }: BindDetails,
): Note[] {
  const subject = ruleText({ path: rule.options.JSONPath, preset: rule.preset });
  const notes: Note[] = [];
  const note = (kind: string, message: string, isAboutValue = false): number =>
    notes.push({ key: `${kind} ${subject}`, message: `${subject} ${message}`, isAboutValue });

  if (overLimit > 0)
    note(
      'limit',
      `dropped ${overLimit} samples over the limit of ${options.maxSamples}. Narrow the path or raise maxSamples`,
    );
  if (tooDeep > 0) note('depth', `skipped ${tooDeep} values nested deeper than the limit of ${MAX_DEPTH} levels`);
  if (untracked > 0) {
    const risk = 'Its totals can be wrong when keys disappear or come back. Narrow the path or raise maxSamples';
    note('parts', `adds up ${untracked} more values than it can track one by one. ${risk}`);
  }
  const reason = reasons.get(rule.id);
  if (reason !== undefined) note('empty', `matched nothing: ${reason}`);
  for (const { message } of readErrors) if (message !== reason) note(message, `skipped a value: ${message}`, true);
  for (const message of warnings) note(message, `may be wrong: ${message}`, true);
  return notes;
}

export function notesOn(details: BindDetails): Note[] {
  const { tree, options, outcomes, clashes } = details;
  const notes = outcomes.flatMap((outcome) => ruleNotes(outcome, details));
  if (options.presets?.length && outcomes.every(({ matches }) => matches === 0)) {
    notes.push({ key: 'presets', message: `${options.presets.join(' and ')} matched nothing. Check presets and path` });
  }
  for (const path of outcomes.length > 0 ? tree.repeatedKeys : []) {
    const message = `the key "${pathText(path, '.')}" appears twice, and only its last value is read`;
    notes.push({ key: message, message, isAboutValue: true });
  }
  const names = new Set(Array.from(clashes, ({ series }) => series.metric.name));
  for (const name of [...names].slice(0, MAX_CLASH_NOTES)) {
    const message = `two values share the series of "${name}", and the first is kept. Give each its own name or a dimension`;
    notes.push({ key: message, message });
  }
  return notes;
}
