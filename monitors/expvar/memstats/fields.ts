// The fields of runtime.MemStats that become metrics.
import { type Metric, NO_DIMENSIONS, type Series } from '../../../src/model/index.ts';
import { snake } from '../payload/snake-case.ts';
import type { Values } from '../payload/values.ts';
import type { MemStats } from './memstats.ts';

type Row = readonly [field: string, type: Metric['type'], unit: string, description: string];

const DEFAULT: Row[] = [
  ['BuckHashSys', 'gauge', 'By', 'Memory in profiling bucket hash tables'],
  ['EnableGC', 'gauge', '', 'Always 1, even with GOGC=off'],
  ['GCSys', 'gauge', 'By', 'Memory in garbage collection metadata'],
  ['GCCPUFraction', 'gauge', '1', 'Share of the available CPU time spent collecting since the start'],
  ['HeapAlloc', 'gauge', 'By', 'Allocated heap objects'],
  ['HeapIdle', 'gauge', 'By', 'Heap spans with no objects'],
  ['HeapInuse', 'gauge', 'By', 'Heap spans with objects'],
  ['HeapObjects', 'gauge', '{object}', 'Number of allocated heap objects'],
  ['HeapReleased', 'gauge', 'By', 'Heap returned to the OS'],
  ['HeapSys', 'gauge', 'By', 'Heap obtained from the OS'],
  ['LastGC', 'gauge', 'ns', 'Unix time at which the last collection ended'],
  ['MCacheInuse', 'gauge', 'By', 'Allocated mcache structures'],
  ['MCacheSys', 'gauge', 'By', 'Memory obtained for mcache structures'],
  ['MSpanInuse', 'gauge', 'By', 'Allocated mspan structures'],
  ['MSpanSys', 'gauge', 'By', 'Memory obtained for mspan structures'],
  ['NextGC', 'gauge', 'By', 'Heap size goal of the next collection'],
  ['OtherSys', 'gauge', 'By', 'Other off-heap runtime memory'],
  ['StackInuse', 'gauge', 'By', 'Stack spans in use'],
  ['StackSys', 'gauge', 'By', 'Stack memory obtained from the OS'],
  ['Sys', 'gauge', 'By', 'All memory obtained from the OS'],
  ['MostRecentGCPauseNs', 'gauge', 'ns', 'Length of the latest GC pause'],
  ['MostRecentGCPauseEnd', 'gauge', 'ns', 'Unix time at which the latest GC pause ended'],
  ['Frees', 'cumulative', '{object}', 'Heap objects freed'],
  ['Lookups', 'cumulative', '{lookup}', 'Pointer lookups by the runtime'],
  ['Mallocs', 'cumulative', '{object}', 'Heap objects allocated'],
  ['NumForcedGC', 'cumulative', '{gc_cycle}', 'Collections forced by the application'],
  ['NumGC', 'cumulative', '{gc_cycle}', 'Completed collections'],
  ['PauseTotalNs', 'cumulative', 'ns', 'Time spent in GC pauses'],
  ['TotalAlloc', 'cumulative', 'By', 'Heap allocated, including what was freed'],
];

const ENHANCED: Row[] = [
  ['Alloc', 'gauge', 'By', 'Same as memstats.heap_alloc'],
  ['DebugGC', 'gauge', '', 'Unused by the runtime'],
];

const BY_SIZE: Row[] = [
  ['Size', 'cumulative', 'By', 'Largest object in the size class'],
  ['Mallocs', 'cumulative', '{object}', 'Objects allocated in the size class'],
  ['Frees', 'cumulative', '{object}', 'Objects freed in the size class'],
];

const DERIVED: Record<string, StandardMetric['derive']> = {
  MostRecentGCPauseNs: (stats, values) => stats.ringEntry(values, 'PauseNs', stats.number(values, 'NumGC')),
  MostRecentGCPauseEnd: (stats, values) => stats.ringEntry(values, 'PauseEnd', stats.number(values, 'NumGC')),
};

export interface StandardMetric {
  readonly field?: string;
  readonly series: Series;
  /** Computes the value of a metric that is not read directly from its field. */
  readonly derive?: (stats: MemStats, values: Values) => number;
}

function standardMetric(prefix: string, [field, type, unit, description]: Row): StandardMetric {
  const metric = { name: prefix + snake(field), type, unit, description, integer: field !== 'GCCPUFraction' };
  return { field, series: { metric, dimensions: NO_DIMENSIONS }, derive: DERIVED[field] };
}

export const defaultSet = DEFAULT.map((row) => standardMetric('memstats.', row));
export const enhancedSet = ENHANCED.map((row) => standardMetric('memstats.', row));
export const bySizeSet = BY_SIZE.map((row) => standardMetric('memstats.by_size.', row));

/** Finds a field of MemStats by name, ignoring case. */
export function memstatsField(name: string): StandardMetric | undefined {
  return [...defaultSet, ...enhancedSet].find(({ field }) => field?.toLowerCase() === name.toLowerCase());
}
