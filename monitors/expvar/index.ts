// What the agent uses of the monitor. Code outside this folder imports only this file and toolkit.ts.
export { bindingsOf, readAll } from './at-once.ts';
export { applicationName } from './bind.ts';
export { MemStats } from './memstats/memstats.ts';
export { RestartDetector } from './memstats/restart.ts';
export { ExpvarMonitor, History } from './monitor.ts';
export { addressCheck, expvarOptions, instanceOf, type ResolvedOptions } from './options.ts';
export { type Fetcher, httpFetcher } from './payload/fetcher.ts';
export { ScratchPool } from './payload/reader.ts';
export { readTree, type Tree } from './payload/tree.ts';
export { runAtOnce } from './payload/work.ts';
export { type FilePreset, isShipped, PRESETS, presetText } from './presets/index.ts';
export { ruleScopesOf, ruleSetOf } from './rule-set.ts';
export { adviceOn } from './rules/advice.ts';
export { ruleOptions } from './rules/checks.ts';
export { compilePath, pathProblem, withPatternSegments } from './rules/path.ts';
export { SeriesSlots } from './rules/series-slots.ts';
