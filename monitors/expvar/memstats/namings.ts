// The standard metrics, under each of the names that memstatsNames offers.
import type { Metric, Sample, Series } from '../../../src/model.ts';
import { isObject, type JsonObject } from '../payload/json.ts';
import { numberIn } from '../payload/parsers.ts';
import { bySizeSet, defaultSet, enhancedSet, type Standard } from './fields.ts';

/** One of the default set under another name. In OpenTelemetry a size is a sum, though it can fall. */
function renamed(field: string, name: string, otlpUnitOf?: (unit?: string) => string | undefined): Standard[] {
  return defaultSet
    .filter((standard) => standard.field === field)
    .map(({ series: { metric, dimensions }, read }) => {
      const additive = metric.type === 'gauge' && (metric.unit === 'By' || field === 'HeapObjects');
      return {
        field,
        series: { metric: { ...metric, name, additive, otlpUnit: otlpUnitOf?.(metric.unit) }, dimensions },
        read,
      };
    });
}

function collector(names: Record<string, string>): Standard[] {
  return Object.entries(names).flatMap(([field, name]) =>
    // Back ends put units in names, so the receiver's are matched even where they are wrong.
    renamed(field, `process.runtime.memstats.${name}`, (unit) =>
      /^(num_|pause_total)/.test(name) ? 'By' : unit?.replace('}', 's}'),
    ),
  );
}

function used(type: string, read: Standard['read']): Standard {
  const description = 'Memory used by the Go runtime';
  const metric: Metric = {
    name: 'go.memory.used',
    type: 'gauge',
    unit: 'By',
    description,
    integer: true,
    additive: true,
  };
  return { series: { metric, dimensions: { 'go.memory.type': type } }, read };
}

export const NAMINGS: Record<'default' | 'collector' | 'semconv', { always: Standard[]; enhanced: Standard[] }> = {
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
      used('stack', (stats) => numberIn(stats.StackInuse)),
      used('other', (stats) => numberIn(stats.Sys) - numberIn(stats.HeapReleased) - numberIn(stats.StackInuse)),
      ...renamed('TotalAlloc', 'go.memory.allocated'),
      ...renamed('NextGC', 'go.memory.gc.goal'),
      ...renamed('NumGC', 'go.memory.gc.cycles'),
    ],
    enhanced: enhancedSet,
  },
};

// Go has 61 size classes. The limit keeps another payload from making standard metrics without bound.
const MAX_SIZE_CLASSES = 256;

function collect(samples: Sample[], series: Series, value: number): void {
  if (Number.isFinite(value)) samples.push({ series, value });
}

/** Gives the function that reads the metrics of a naming, with the enhanced ones that are wanted. */
export function memstatsReader(
  naming: keyof typeof NAMINGS,
  wants: (enhancedName: string) => boolean,
): (stats: JsonObject) => Sample[] {
  const isWanted = ({ series }: Standard): boolean => wants(series.metric.name);
  const set = [...NAMINGS[naming].always, ...NAMINGS[naming].enhanced.filter(isWanted)];
  const bySize = bySizeSet.filter(isWanted);

  return (stats) => {
    const samples: Sample[] = [];
    for (const { series, read } of set) collect(samples, series, read(stats));
    if (bySize.length === 0 || !Array.isArray(stats.BySize)) return samples;
    for (const [index, sizeClass] of stats.BySize.slice(0, MAX_SIZE_CLASSES).entries()) {
      if (!isObject(sizeClass)) continue;
      const dimensions = { class: String(index) };
      for (const { series, read } of bySize) collect(samples, { metric: series.metric, dimensions }, read(sizeClass));
    }
    return samples;
  };
}
