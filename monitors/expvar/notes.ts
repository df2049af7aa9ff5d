// Warnings about the rules of a target that is up.

import type { Note } from '../../src/model/index.ts';
import { ruleText } from '../../src/text/labels.ts';
import type { ResolvedOptions } from './options.ts';
import { isShipped } from './presets/index.ts';
import type { Outcome } from './rules/bind-rules.ts';
import type { Rule } from './rules/rule.ts';
import { MAX_DEPTH } from './rules/walk.ts';

/** Notes of one kind about one rule are logged once. */
export function ruleNote({ options, preset }: Rule, kind: string, message: string, isAboutValue = false): Note {
  const subject = ruleText({ path: options.JSONPath, preset });
  return { key: `${kind} ${subject}`, message: `${subject} ${message}`, isAboutValue };
}

export const readErrorNote = (rule: Rule, message: string): Note =>
  ruleNote(rule, message, `skipped a value: ${message}`, true);

export const overflowText = ({ overflowed, rule }: Outcome): string =>
  `adds up ${overflowed} values in its overflow series, because it has ${rule.options.maxSeries} series. Use replace, or raise maxSeries`;

function ruleNotes(outcome: Outcome, { maxSamples }: ResolvedOptions): Note[] {
  const { rule, overLimit, tooDeep, untracked, readErrors, warnings } = outcome;
  const notes: Note[] = [];
  const fix = 'Narrow the path or raise maxSamples';
  if (overLimit > 0)
    notes.push(ruleNote(rule, 'limit', `dropped ${overLimit} samples over the limit of ${maxSamples}. ${fix}`));
  if (outcome.overflowed > 0) notes.push(ruleNote(rule, 'overflow', overflowText(outcome)));
  if (tooDeep > 0)
    notes.push(
      ruleNote(rule, 'depth', `skipped ${tooDeep} values nested deeper than the limit of ${MAX_DEPTH} levels`),
    );
  if (untracked > 0) {
    const risk = 'Its totals can miss increases when keys disappear or come back';
    notes.push(
      ruleNote(rule, 'parts', `adds up ${untracked} more values than it can track one by one. ${risk}. ${fix}`),
    );
  }
  for (const { message } of outcome.isUnmatched ? [] : readErrors) notes.push(readErrorNote(rule, message));
  for (const message of warnings) notes.push(ruleNote(rule, message, `may be wrong: ${message}`, true));
  return notes;
}

export function notesOn(options: ResolvedOptions, outcomes: readonly Outcome[]): Note[] {
  const notes = outcomes.flatMap((outcome) => ruleNotes(outcome, options));
  const shipped = options.presets?.filter((preset) => typeof preset === 'string').filter(isShipped) ?? [];
  if (shipped.length > 0 && outcomes.every(({ matches }) => matches === 0))
    notes.push({ key: 'presets', message: `${shipped.join(' and ')} matched nothing. Check presets and path` });
  return notes;
}
