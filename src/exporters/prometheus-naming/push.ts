// Gives scrapes the names, labels and units of /metrics, in a form that the OTLP receivers of Prometheus, Mimir and
// VictoriaMetrics store unchanged.
import { seriesKey } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import {
  type Dimensions,
  type Metric,
  type Sample,
  Samples,
  type Scrape,
  type Series,
  type SeriesList,
  type Source,
} from '../../model/index.ts';
import type { ExporterContext } from '../kind.ts';
import type { NumberedNames } from '../numbered-names.ts';
import { nameOf } from '../options.ts';
import {
  boundIn,
  familyOf,
  familyWarner,
  labeller,
  numberedFamilies,
  plainText,
  pushedLabel,
  pushedName,
} from './names.ts';
import { receiverAt, receiverCheck } from './receiver.ts';

interface Renamed {
  readonly numbered: NumberedNames;
  readonly series: SeriesList;
  /** For each series, the row that it comes from and the divisor for its values. */
  readonly rows: readonly { readonly row: number; readonly divisor: number }[];
}

/** The labels of each renamed series include those of its target. */
const withoutDimensions = memo((source: Source): Source => ({ ...source, dimensions: {} }));

class PrometheusNaming {
  readonly #jobOf: (source: Source) => string;
  readonly #isDelta: boolean;
  readonly #renamedFor = memo<Source, WeakMap<SeriesList, Renamed>>(() => new WeakMap());
  readonly #warn: ReturnType<typeof familyWarner>;

  constructor(warn: (message: string) => void, jobOf: (source: Source) => string, isDelta: boolean) {
    this.#warn = familyWarner(warn);
    this.#jobOf = jobOf;
    this.#isDelta = isDelta;
  }

  apply(scrapes: readonly Scrape[]): Scrape[] {
    return scrapes.map((scrape) => {
      const { source, samples } = scrape;
      const numbered = numberedFamilies(scrape);
      this.#warn(numbered, scrape);
      let renamed = this.#renamedFor(source).get(samples.series);
      if (renamed?.numbered !== numbered)
        this.#renamedFor(source).set(samples.series, (renamed = this.#rename(scrape, numbered)));
      const scaled = renamed.rows.map(({ row, divisor }) => divided(samples.at(row), divisor));
      return { ...scrape, source: withoutDimensions(source), samples: Samples.of(scaled, renamed.series) };
    });
  }

  #rename({ source, samples }: Scrape, numbered: NumberedNames): Renamed {
    const target = { instance: plainText(source.instance), job: this.#jobOf(source) };
    const format = (labels: Map<string, string>): Dimensions => ({
      ...Object.fromEntries(Array.from(labels, ([name, value]) => [name, plainText(value)])),
      ...target,
    });
    const labelsFor = labeller(source.dimensions, format, { rename: pushedLabel });
    const metricFor = memo((metric: Metric) => this.#metricFor(metric, numbered));
    // Series that have become equal are sent once, as on /metrics.
    const unique = new Map<string, { series: Series; row: number; divisor: number }>();
    samples.series.forEach((original, row) => {
      const series = { metric: metricFor(original.metric), dimensions: labelsFor(original) };
      const { divisor } = familyOf(original.metric, numbered);
      if (!unique.has(seriesKey(series))) unique.set(seriesKey(series), { series, row, divisor });
    });
    const rows = [...unique.values()];
    return { numbered, series: rows.map(({ series }) => series), rows };
  }

  /** The result has no unit, because a receiver would append the unit to the name. */
  #metricFor(metric: Metric, numbered: NumberedNames): Metric {
    const { name: served, divisor } = familyOf(metric, numbered);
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
  { log }: ExporterContext,
  resourceOf: (source: Source) => Dimensions,
): (scrapes: readonly Scrape[]) => readonly Scrape[] {
  const warn = (message: string): void => log.warn(`exporter ${nameOf(options)}`, message);
  if (options.naming) {
    // A receiver derives the job label from a resource in the same way.
    const jobOf = (source: Source): string =>
      ['service.namespace', 'service.name'].flatMap((name) => resourceOf(source)[name] ?? []).join('/');
    const naming = new PrometheusNaming(warn, jobOf, options.temporality === 'delta');
    return (scrapes) => naming.apply(scrapes);
  }
  const receiver = receiverAt(options.endpoint);
  const check = receiver === undefined ? undefined : receiverCheck(receiver, warn);
  return (scrapes) => (check?.(scrapes), scrapes);
}
