// The monitor's door. The rest of the program imports this, or survey/index.ts, and nothing else in here.
export { memstatsField } from './memstats/fields.ts';
export { hasRestarted, lifetimeOf } from './memstats/restart.ts';
export { applicationName, createMonitor, createReader } from './monitor.ts';
export { addressCheck, expvarOptions, instanceOf } from './options.ts';
export { type Fetcher, httpFetcher, readPayload } from './payload/fetcher.ts';
export { isObject, type JsonObject } from './payload/json.ts';
export { snake } from './payload/snake-case.ts';
export { PARSERS } from './payload/values.ts';
export { pathProblem } from './rules/options.ts';
export { compilePath } from './rules/path.ts';
export { compileRule, type Rule } from './rules/rule.ts';
