// What a user should know about the rules of a target that is up.

import { LARGE_BYTES } from '../../src/http/body.ts';
import type { Note } from '../../src/model.ts';
import type { ExpvarOptions } from './options.ts';
import type { JsonObject } from './payload/json.ts';
import { repeatedKeys } from './payload/repeated-keys.ts';
import type { Outcome } from './rules/collector.ts';
import { explain, isUnmatched, lossesOf } from './rules/explain.ts';
import type { Rule } from './rules/rule.ts';
import { MAX_DEPTH } from './rules/walk.ts';

const MAX_LOSSES = 20;
const MAX_REPEATED_KEYS = 5;
// Looking for repeated keys costs more than parsing, so it is done in the first scrapes, and then this often.
const KEY_CHECK_EVERY = 256;

/** Gives the function that has the notes on each scrape. What would be costly to word again comes only once. */
export function ruleNotes({
  maxSamples,
  presets = [],
}: ExpvarOptions): (outcomes: readonly Outcome[], payload: JsonObject, body: Buffer) => Note[] {
  const explained = new Set<Rule>();
  const losses = new Set<string>();
  let scrapes = 0;

  function addNotes(outcome: Outcome, payload: JsonObject, notes: Note[]): void {
    const { rule, cut, tooDeep, unread } = outcome;
    if (cut + tooDeep + unread.length === 0 && (!isUnmatched(outcome) || explained.has(rule))) return;
    const subject = `JSONPath "${rule.options.JSONPath}"${rule.preset ? ` of the preset ${rule.preset}` : ''}`;
    const note = (kind: string, message: string): number =>
      notes.push({ key: `${kind} ${subject}`, message: `${subject} ${message}` });

    if (cut > 0)
      note(
        'limit',
        `lost ${outcome.isCutShort ? 'over ' : ''}${cut} samples to the limit of ${maxSamples}. Narrow it or raise maxSamples`,
      );
    if (tooDeep > 0) note('depth', `skipped ${tooDeep} values nested deeper than the limit of ${MAX_DEPTH} levels`);
    if (isUnmatched(outcome) && !explained.has(rule)) {
      explained.add(rule);
      const reason = explain(rule, payload);
      losses.add(reason);
      note('empty', `matched nothing: ${reason}`);
    }
    for (const loss of lossesOf(outcome)) {
      if (losses.has(loss) || losses.size >= MAX_LOSSES + explained.size) continue;
      losses.add(loss);
      note(loss, `skipped a value: ${loss}`);
    }
  }

  return (outcomes, payload, body) => {
    const notes: Note[] = [];
    for (const outcome of outcomes) addNotes(outcome, payload, notes);
    if (presets.length > 0 && outcomes.every(({ matches }) => matches === 0)) {
      notes.push({ key: 'presets', message: `${presets.join(' and ')} matched nothing. Check presets and path` });
    }
    scrapes++;
    const isDue = scrapes % KEY_CHECK_EVERY === 0 || scrapes <= 2;
    for (const path of isDue && body.length <= LARGE_BYTES ? repeatedKeys(body.toString(), MAX_REPEATED_KEYS) : []) {
      notes.push({
        key: `repeated ${path}`,
        message: `the key "${path}" is there twice, and only its last value is read`,
      });
    }
    return notes;
  };
}
