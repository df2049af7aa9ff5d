// The survey's public interface. `top` uses it too, to guess which numbers are counters.
export { fold, unfolded } from './fold.ts';
export { missingFrom } from './missing.ts';
export { recognise, type Recognised } from './recognise.ts';
export type { Findings, Suggestion } from './findings.ts';
export { survey } from './survey.ts';
export { type Clues, guessKind, parseFor } from './values.ts';
export { jsonAt, numberIn, toJson } from './json.ts';
export { unitByName } from './words.ts';
