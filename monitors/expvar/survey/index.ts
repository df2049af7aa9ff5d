// The survey's door, apart from the monitor's so that only the commands that guess at a payload load it.
export type { Suggestion } from './suggestion.ts';
export { type Survey, survey } from './survey.ts';
export { whyCounter } from './values.ts';
export { type Variable, variablesAt } from './variables.ts';
