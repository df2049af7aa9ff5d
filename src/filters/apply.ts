// Filters and renames a series, and works out the dimensions of its target, in the same order as the Smart Agent.
import { memo, memoData } from '../collections/memo.ts';
import { type Dimensions, NO_DIMENSIONS, ownDimensions, type Series } from '../model/index.ts';
import { valuesOf, type ValuesOf } from '../options/kinds.ts';
import { anyOf, type Matcher, overridable } from './match.ts';
import { type FilterOptions, globalFilters, monitorFilters } from './options.ts';
import { compileRename } from './rename.ts';

/** The top-level options that apply to every sample. */
export interface GlobalFilterSettings extends ValuesOf<typeof globalFilters> {
  readonly globalDimensions: Dimensions;
  readonly hostname: string | undefined;
}

interface FilterSettings extends GlobalFilterSettings {
  readonly monitor: ValuesOf<typeof monitorFilters> & { readonly extraDimensions?: Dimensions };
}

/** Returns the series with its final name and its own dimensions, or undefined if it is filtered out. */
export type ApplyFilters = (series: Series) => Series | undefined;

export interface Filters {
  /** Selects enhanced metrics by name when `enhancedMetrics` is off. */
  readonly wants: Matcher;
  /** Filters can read the dimension `application_name`, which is the name of the service. */
  forService(service: string | undefined): ApplyFilters;
}

type Filter = (name: string, dimensions: Dimensions) => boolean;

function compileFilter(options: FilterOptions, compileList: (items: readonly string[]) => Matcher): Filter {
  if ((options.monitorType ?? 'expvar') !== 'expvar') return () => false;
  const names = [options.metricName ?? [], options.metricNames].flat();
  const nameMatches = names.length > 0 ? compileList(names) : (): boolean => true;
  const tests = Object.entries(options.dimensions).map(([key, items]) => {
    const [name, matches] = [key.replace(/\?$/, ''), compileList(items)];
    return (dimensions: Dimensions) =>
      Object.hasOwn(dimensions, name) ? matches(dimensions[name] ?? '') : name !== key;
  });
  return (name, dimensions) => (nameMatches(name) && tests.every((test) => test(dimensions))) !== options.negated;
}

function renamed(dimensions: Dimensions, names: Dimensions): Dimensions {
  const entries = Object.entries(dimensions);
  const kept = entries.filter(([name]) => !Object.hasOwn(names, name));
  const moved = entries.flatMap(([name, value]) =>
    Object.hasOwn(names, name) && names[name] ? [[names[name], value] as const] : [],
  );
  return Object.fromEntries([...kept, ...moved]);
}

/** Returns a series' dimensions as each kind of filter sees them, and as they are exported. */
function stagesOf(
  { monitor, hostname, globalDimensions }: FilterSettings,
  service: string | undefined,
  own: Dimensions,
): Record<'before' | 'after' | 'final', Dimensions> {
  const before = { ...(service !== undefined && { application_name: service }), ...own, ...monitor.extraDimensions };
  const after = monitor.dimensionTransformations ? renamed(before, monitor.dimensionTransformations) : before;
  return { before, after, final: { ...globalDimensions, ...after, ...(hostname !== undefined && { host: hostname }) } };
}

// Replicas get the same object, and so share what exporters encode from it.
const shared = memoData((dimensions: Dimensions) => dimensions);

/** The dimensions that all series of a target share. */
export function targetDimensions(settings: FilterSettings, service: string | undefined): Dimensions {
  return shared(stagesOf(settings, service, NO_DIMENSIONS).final);
}

const compileFilters = memoData((settings: FilterSettings): Filters => {
  const { datapointsToExclude = [], metricNameTransformations = {}, extraMetrics = [] } = settings.monitor;
  const dropped = datapointsToExclude.map((options) => compileFilter(options, overridable));
  const excluded = (settings.metricsToExclude ?? []).map((options) => compileFilter(options, anyOf));
  const included = (settings.metricsToInclude ?? []).map((options) => compileFilter(options, anyOf));
  const renames = Object.entries(metricNameTransformations).map(([source, to]) => compileRename(source, to));

  function forService(service: string | undefined): ApplyFilters {
    const target = stagesOf(settings, service, NO_DIMENSIONS).final;
    // Series that share their dimensions share the result too.
    const stagesFor = memo((given: Dimensions) => {
      const { before, after, final } = stagesOf(settings, service, given);
      const own = ownDimensions(final, target);
      // The result lives as long as the series, so a stage is kept only if a filter needs it.
      return { before: dropped.length > 0 ? before : own, after: excluded.length > 0 ? after : own, own };
    });
    return ({ metric, dimensions }) => {
      const { before, after, own } = stagesFor(dimensions);
      let { name } = metric;
      if (dropped.some((test) => test(name, before))) return undefined;
      if (!name.startsWith('expvar.')) for (const rename of renames) name = rename(name);
      if (excluded.some((test) => test(name, after)) && !included.some((test) => test(name, after))) return undefined;
      return { metric: name === metric.name ? metric : { ...metric, name }, dimensions: own };
    };
  }

  return { wants: overridable(extraMetrics), forService };
});

// Stands for a value of the target's. `ownDimensions` takes it out again, since no payload gives invalid Unicode.
const ANY_VALUE = '\ud800';

/** Pods differ in the values of their dimensions. They get the same filters, unless a filter reads one of those values. */
export function filtersOf(settings: FilterSettings): Filters {
  const { globalDimensions, hostname, metricsToExclude, metricsToInclude, monitor } = settings;
  const filters = [monitor.datapointsToExclude, metricsToExclude, metricsToInclude].flatMap((list) => list ?? []);
  const isRead = (name = ''): boolean =>
    filters.some(({ dimensions }) => Object.hasOwn(dimensions, name) || Object.hasOwn(dimensions, `${name}?`));
  const extra = Object.entries(monitor.extraDimensions ?? {}).map(
    ([name, value]) =>
      [name, isRead(name) || isRead(monitor.dimensionTransformations?.[name]) ? value : ANY_VALUE] as const,
  );
  return compileFilters({
    ...{ globalDimensions, hostname, metricsToExclude, metricsToInclude },
    monitor: { ...valuesOf(monitorFilters, monitor), extraDimensions: Object.fromEntries(extra) },
  });
}
