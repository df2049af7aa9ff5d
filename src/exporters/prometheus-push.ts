// Gives scrapes the names, labels and units of /metrics, in a form that the OTLP receivers of Prometheus, Mimir and
// VictoriaMetrics store unchanged.
import { seriesKey } from '../identity.ts';
import { memo } from '../memo.ts';
import {
  allDimensions,
  type Dimensions,
  type Metric,
  type Sample,
  Samples,
  type Scrape,
  type Series,
  type SeriesList,
  type Source,
} from '../model.ts';
import type { ExporterContext } from './kind.ts';
import { nameOf } from './options.ts';
import {
  boundIn,
  familyKey,
  type FamilyName,
  type FamilyNames,
  labelsOf,
  plainText,
  pushedLabel,
  pushedName,
} from './prometheus-names.ts';
import { receiverAt, receiverCheck } from './prometheus-receiver.ts';

interface Renamed {
  /** The name of each of the list's metrics when this entry was cached. */
  readonly names: readonly FamilyName[];
  readonly series: SeriesList;
  /** For each series, the row that it comes from and the divisor for its values. */
  readonly rows: readonly { readonly row: number; readonly divisor: number }[];
}

const metricsOf = memo((list: SeriesList) => [
  ...new Map(list.map(({ metric }) => [familyKey(metric), metric])).values(),
]);

/** The labels of each renamed series include those of its target. */
const withoutDimensions = memo((source: Source): Source => ({ ...source, dimensions: {} }));

class PrometheusNaming {
  readonly #jobOf: (source: Source) => string;
  readonly #isDelta: boolean;
  readonly #renamedFor = memo<Source, WeakMap<SeriesList, Renamed>>(() => new WeakMap());
  readonly #names: FamilyNames;

  constructor(names: FamilyNames, jobOf: (source: Source) => string, isDelta: boolean) {
    this.#names = names;
    this.#jobOf = jobOf;
    this.#isDelta = isDelta;
  }

  apply(scrapes: readonly Scrape[]): Scrape[] {
    const lists = new Set(scrapes.map(({ samples }) => samples.series));
    this.#names.register([...lists].flatMap(metricsOf), Date.now());
    return scrapes.map((scrape) => {
      const { source, samples } = scrape;
      let renamed = this.#renamedFor(source).get(samples.series);
      const names = metricsOf(samples.series).map((metric) => this.#names.of(metric));
      if (!renamed?.names.every((name, index) => name === names[index])) {
        this.#renamedFor(source).set(samples.series, (renamed = { names, ...this.#rename(scrape) }));
      }
      const scaled = renamed.rows.map(({ row, divisor }) => divided(samples.at(row), divisor));
      return { ...scrape, source: withoutDimensions(source), samples: Samples.of(scaled, renamed.series) };
    });
  }

  #rename({ source, samples }: Scrape): Omit<Renamed, 'names'> {
    const target = { instance: plainText(source.instance), job: this.#jobOf(source) };
    const labeller = (reserved: readonly string[]): ((dimensions: Dimensions) => Dimensions) =>
      memo((dimensions: Dimensions) => {
        const labels = Array.from(
          labelsOf(allDimensions(dimensions, source.dimensions), reserved, pushedLabel),
          ([name, value]) => [name, plainText(value)] as const,
        );
        return { ...Object.fromEntries(labels), ...target };
      });
    const [forNumber, forHistogram] = [labeller([]), labeller(['le'])];
    const metricFor = memo((metric: Metric) => this.#metricFor(metric));
    // Series that have become equal are sent once, as on /metrics.
    const unique = new Map<string, { series: Series; row: number; divisor: number }>();
    samples.series.forEach(({ metric, dimensions }, row) => {
      const series = { metric: metricFor(metric), dimensions: (metric.bounds ? forHistogram : forNumber)(dimensions) };
      const { divisor } = this.#names.of(metric);
      if (!unique.has(seriesKey(series))) unique.set(seriesKey(series), { series, row, divisor });
    });
    const rows = [...unique.values()];
    return { series: rows.map(({ series }) => series), rows };
  }

  /** The result has no unit, because a receiver would append the unit to the name. */
  #metricFor(metric: Metric): Metric {
    const { name: served, divisor } = this.#names.of(metric);
    const name = pushedName(served);
    // A receiver moves the word "total" of a monotonic sum to the end, so such a counter is sent as a non-monotonic sum.
    const wouldBeRenamed = metric.type === 'cumulative' && !this.#isDelta && /(^|_)total_/.test(name);
    return {
      name,
      type: wouldBeRenamed ? 'gauge' : metric.type,
      additive: wouldBeRenamed,
      description: metric.description,
      integer: metric.integer && divisor === 1,
      bounds: metric.bounds?.map((bound) => boundIn(bound, divisor)),
    };
  }
}

function divided(sample: Sample, divisor: number): Sample {
  const { value, histogram } = sample;
  if (divisor === 1) return sample;
  if (!histogram) return { ...sample, value: value / divisor };
  return {
    ...sample,
    histogram: { ...histogram, sum: histogram.sum === undefined ? undefined : histogram.sum / divisor },
  };
}

interface NamingOptions {
  readonly type: string;
  readonly name?: string;
  readonly endpoint?: string;
  readonly naming?: 'prometheus';
  readonly temporality?: string;
}

/**
 * Returns a function that applies the `naming` option to scrapes. If the option is unset, the function changes nothing,
 * and warns when the option would help.
 */
export function namingFor(
  options: NamingOptions,
  { log, names }: ExporterContext,
  resourceOf: (source: Source) => Dimensions,
): (scrapes: readonly Scrape[]) => readonly Scrape[] {
  if (options.naming) {
    // A receiver derives the job label from a resource in the same way.
    const jobOf = (source: Source): string =>
      ['service.namespace', 'service.name'].flatMap((name) => resourceOf(source)[name] ?? []).join('/');
    const naming = new PrometheusNaming(names, jobOf, options.temporality === 'delta');
    return (scrapes) => naming.apply(scrapes);
  }
  const receiver = receiverAt(options.endpoint);
  const check =
    receiver === undefined
      ? undefined
      : receiverCheck(receiver, (message) => log.warn(`exporter ${nameOf(options)}`, message));
  return (scrapes) => (check?.(scrapes), scrapes);
}
