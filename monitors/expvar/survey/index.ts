// The survey's public interface. It is separate from the monitor's, so that only the commands that need it load it.
export { fold, unfolded } from './fold.ts';
export { missingFrom } from './missing.ts';
export { recognise, type Recognised } from './recognise.ts';
export type { Findings, Suggestion } from './findings.ts';
export { survey } from './survey.ts';
export { type Clues, guessKind } from './values.ts';
export { type Variable, variablesAt } from './variables.ts';
export { toJson } from './json.ts';
