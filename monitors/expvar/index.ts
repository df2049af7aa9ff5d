// The monitor's door. The rest of the program imports this, or survey/index.ts, and nothing else in here.
export { memstatsField } from './memstats/fields.ts';
export { hasRestarted, lifetimeOf } from './memstats/restart.ts';
export { type Details, type History, applicationName, createMonitor, createReader } from './monitor.ts';
export { addressCheck, expvarOptions, instanceOf } from './options.ts';
export { type Fetcher, httpFetcher } from './payload/fetcher.ts';
export { type JsonObject, isObject } from './payload/json.ts';
export { readPayload } from './payload/read.ts';
export { snake } from './payload/snake-case.ts';
export { PARSERS } from './payload/parsers.ts';
export { PRESETS, type Preset, presetText } from './presets/index.ts';
export { adviceOn } from './rules/advice.ts';
export type { Outcome } from './rules/collector.ts';
export { explain, isUnmatched, lossesOf } from './rules/explain.ts';
export { compilePath, pathProblem } from './rules/path.ts';
export { compileRule } from './rules/rule.ts';
export { smartAgentWord, datadogName } from './rules/foreign-names.ts';
