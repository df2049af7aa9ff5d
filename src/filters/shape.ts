// Filters, renames and adds dimensions to a series on its way to the exporters, in the same order as the Smart Agent. A
// `Shape` applies these steps for one target.
import { memo } from '../memo.ts';
import { type Dimensions, NO_DIMENSIONS, type Series } from '../model.ts';
import type { ValuesOf } from '../options/kinds.ts';
import { anyOf, type Matcher, overridable } from './match.ts';
import { type FilterOptions, globalFilters, monitorFilters } from './options.ts';
import { compileRename } from './rename.ts';

/** The top-level options that apply to every sample. */
export interface GlobalShaping extends ValuesOf<typeof globalFilters> {
  readonly globalDimensions: Dimensions;
  readonly hostname: string | undefined;
}

interface Shaping extends GlobalShaping {
  readonly monitor: ValuesOf<typeof monitorFilters> & { readonly extraDimensions?: Dimensions };
}

export interface Shape {
  /** The dimensions of a series that has none of its own. */
  readonly common: Dimensions;
  /** Returns the series with its final name and dimensions, or undefined if it is filtered out. */
  readonly apply: (series: Series) => Series | undefined;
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

// Targets that come from one config share what is compiled from it.
const monitorFiltersOf = memo((all: readonly FilterOptions[]) => all.map((one) => compileFilter(one, overridable)));
const globalFiltersOf = memo((all: readonly FilterOptions[]) => all.map((one) => compileFilter(one, anyOf)));
const renamesOf = memo((all: Dimensions) => Object.entries(all).map(([source, to]) => compileRename(source, to)));

function renamed(dimensions: Dimensions, names: Dimensions): Dimensions {
  const entries = Object.entries(dimensions);
  const kept = entries.filter(([name]) => !Object.hasOwn(names, name));
  const moved = entries.flatMap(([name, value]) =>
    Object.hasOwn(names, name) && names[name] ? [[names[name], value] as const] : [],
  );
  return Object.fromEntries([...kept, ...moved]);
}

export function createShape(plan: Shaping, service: string | undefined): Shape {
  const { monitor, hostname, metricsToExclude, metricsToInclude } = plan;
  const { datapointsToExclude, metricNameTransformations, dimensionTransformations } = monitor;

  const application: Dimensions = service === undefined ? {} : { application_name: service };
  const host: Dimensions = hostname === undefined ? {} : { host: hostname };

  function stagesOf(own: Dimensions): Record<'before' | 'after' | 'final', Dimensions> {
    const before = { ...application, ...own, ...monitor.extraDimensions };
    const after = dimensionTransformations ? renamed(before, dimensionTransformations) : before;
    const final = { ...plan.globalDimensions, ...after, ...host };
    // The result lives as long as the series, so an intermediate stage is kept only if a filter needs it.
    return { before: datapointsToExclude ? before : final, after: metricsToExclude ? after : final, final };
  }

  // Series that share their dimensions share the result too.
  const stagesFor = memo(stagesOf);

  function apply({ metric, dimensions }: Series): Series | undefined {
    const stages = stagesFor(dimensions);
    let { name } = metric;
    if (datapointsToExclude && monitorFiltersOf(datapointsToExclude).some((test) => test(name, stages.before))) return;
    if (metricNameTransformations && !name.startsWith('expvar.')) {
      for (const rename of renamesOf(metricNameTransformations)) name = rename(name);
    }
    const listedIn = (filters?: readonly FilterOptions[]): boolean =>
      filters !== undefined && globalFiltersOf(filters).some((test) => test(name, stages.after));
    if (listedIn(metricsToExclude) && !listedIn(metricsToInclude)) return;
    return { metric: name === metric.name ? metric : { ...metric, name }, dimensions: stages.final };
  }

  return { common: stagesFor(NO_DIMENSIONS).final, apply };
}

/** Returns the parts of filtering that a monitor needs. */
export function filtersOf(plan: Shaping): { wants: Matcher; shapeFor: (service: string | undefined) => Shape } {
  return { wants: overridable(plan.monitor.extraMetrics ?? []), shapeFor: (service) => createShape(plan, service) };
}
