// The standard metrics, under each of the names that memstatsNames offers.
import type { Metric, Series } from '../../../src/model/index.ts';
import type { Read, StandardBinding } from '../payload/binding.ts';
import type { ReadPath } from '../payload/reach.ts';
import type { Tree } from '../payload/tree.ts';
import { ROOT } from '../payload/values.ts';
import { bySizeSet, defaultSet, enhancedSet, type StandardMetric } from './fields.ts';
import type { MemStats } from './memstats.ts';
import { pausesBinding } from './pauses.ts';

/** Copies a default metric under another name. OpenTelemetry exports a size as a sum, even though it can fall. */
function renamed(field: string, name: string, otlpUnitOf?: (unit?: string) => string | undefined): StandardMetric[] {
  return defaultSet
    .filter((standard) => standard.field === field)
    .map(({ series: { metric, dimensions }, derive }) => {
      const additive = metric.type === 'gauge' && (metric.unit === 'By' || field === 'HeapObjects');
      return {
        field,
        series: { metric: { ...metric, name, additive, otlpUnit: otlpUnitOf?.(metric.unit) }, dimensions },
        derive,
      };
    });
}

function collector(names: Record<string, string>): StandardMetric[] {
  return Object.entries(names).flatMap(([field, name]) =>
    // Back ends add units to names, so these units match the Collector's expvar receiver even where its units are
    // wrong.
    renamed(field, `process.runtime.memstats.${name}`, (unit) =>
      /^(num_|pause_total)/.test(name) ? 'By' : unit?.replace('}', 's}'),
    ),
  );
}

function memoryUsed(type: string, derive: StandardMetric['derive']): StandardMetric {
  const description = 'Memory used by the Go runtime';
  const metric: Metric = {
    name: 'go.memory.used',
    type: 'gauge',
    unit: 'By',
    description,
    integer: true,
    additive: true,
  };
  return { series: { metric, dimensions: { 'go.memory.type': type } }, derive };
}

export const NAMINGS: Record<
  'default' | 'collector' | 'semconv',
  { always: StandardMetric[]; enhanced: StandardMetric[] }
> = {
  default: { always: defaultSet, enhanced: enhancedSet },
  collector: {
    always: collector({
      BuckHashSys: 'buck_hash_sys',
      Frees: 'frees',
      GCCPUFraction: 'gc_cpu_fraction',
      GCSys: 'gc_sys',
      HeapAlloc: 'heap_alloc',
      HeapIdle: 'heap_idle',
      HeapInuse: 'heap_inuse',
      HeapObjects: 'heap_objects',
      HeapReleased: 'heap_released',
      HeapSys: 'heap_sys',
      Mallocs: 'mallocs',
      MCacheInuse: 'mcache_inuse',
      MCacheSys: 'mcache_sys',
      MostRecentGCPauseNs: 'last_pause',
      MSpanInuse: 'mspan_inuse',
      MSpanSys: 'mspan_sys',
      NextGC: 'next_gc',
      NumForcedGC: 'num_forced_gc',
      NumGC: 'num_gc',
      OtherSys: 'other_sys',
      PauseTotalNs: 'pause_total',
      StackInuse: 'stack_inuse',
      StackSys: 'stack_sys',
      Sys: 'sys',
    }),
    enhanced: [...collector({ Lookups: 'lookups', TotalAlloc: 'total_alloc' }), ...enhancedSet],
  },
  semconv: {
    always: [
      memoryUsed('stack', (stats, values) => stats.number(values, 'StackInuse')),
      memoryUsed(
        'other',
        (stats, values) =>
          stats.number(values, 'Sys') - stats.number(values, 'HeapReleased') - stats.number(values, 'StackInuse'),
      ),
      ...renamed('TotalAlloc', 'go.memory.allocated'),
      ...renamed('NextGC', 'go.memory.gc.goal'),
      ...renamed('NumGC', 'go.memory.gc.cycles'),
    ],
    enhanced: enhancedSet,
  },
};

// Go has 61 size classes. The limit stops an unusual payload from creating any number of standard metrics.
const MAX_SIZE_CLASSES = 256;

interface MemstatsOptions {
  readonly memstatsNames: keyof typeof NAMINGS;
  readonly enhancedMetrics: boolean;
  readonly gcPauses: boolean;
}

const readNumber: Read = (values, node) => values.number(node);

function bindingOf({ field = '', derive }: StandardMetric, series: Series, stats: MemStats): StandardBinding | [] {
  if (derive) return { series, node: ROOT, read: (values) => derive(stats, values) };
  const node = stats.nodeOf(field);
  return node === undefined ? [] : { series, node, read: readNumber };
}

/** The parts of a payload that the standard metrics need. The rings are read from their text. */
export function standardPaths(options: MemstatsOptions, wants: (name: string) => boolean): ReadPath[] {
  const paths: ReadPath[] = [
    { keys: ['memstats', undefined], ending: 'value' },
    { keys: ['cmdline'], ending: 'elements' },
  ];
  const hasSizes = bySizeSet.some(({ series }) => options.enhancedMetrics || wants(series.metric.name));
  return hasSizes ? [...paths, { keys: ['memstats', 'BySize'], ending: 'all' }] : paths;
}

/** Binds the standard metrics that the options select, and the enhanced metrics that `wants` selects by name. */
export function standardBindings(
  tree: Tree,
  stats: MemStats,
  options: MemstatsOptions,
  wants: (name: string) => boolean,
): StandardBinding[] {
  const isWanted = ({ series }: StandardMetric): boolean => options.enhancedMetrics || wants(series.metric.name);
  const { always, enhanced } = NAMINGS[options.memstatsNames];
  const bindings = [...always, ...enhanced.filter(isWanted)].flatMap((standard) =>
    bindingOf(standard, standard.series, stats),
  );
  const bySize = bySizeSet.filter(isWanted);
  for (const [index, sizeClass] of bySize.length > 0 ? stats.sizeClasses(tree, MAX_SIZE_CLASSES).entries() : []) {
    const dimensions = { class: String(index) };
    bindings.push(
      ...bySize.flatMap((standard) => bindingOf(standard, { metric: standard.series.metric, dimensions }, sizeClass)),
    );
  }
  return options.gcPauses ? [...bindings, pausesBinding(stats)] : bindings;
}
