// The data types that monitors and exporters share. Times are Unix milliseconds.

export type Dimensions = Readonly<Record<string, string>>;

export const NO_DIMENSIONS: Dimensions = {};

export interface Metric {
  readonly name: string;
  readonly type: 'gauge' | 'cumulative' | 'histogram';
  readonly unit?: string;
  /** The unit that is sent over OTLP instead of the true unit, to match another source of the metric. */
  readonly otlpUnit?: string;
  readonly description?: string;
  /** The source only ever holds whole numbers. */
  readonly integer?: boolean;
  /** A gauge whose series add up, which OTLP calls a non-monotonic sum. */
  readonly additive?: boolean;
  /** The inclusive upper bounds of a histogram's buckets. The last bucket has no bound. */
  readonly bounds?: readonly number[];
}

/** The gauges that the agent adds to each scrape. No rule can take their names. */
export const TARGET_METRICS: readonly Metric[] = [
  { name: 'expvar.up', type: 'gauge', integer: true, description: '1 when the scrape succeeded, else 0' },
  { name: 'expvar.scrape.duration', type: 'gauge', unit: 's', description: 'Time the scrape took' },
  {
    name: 'expvar.scrape.samples',
    type: 'gauge',
    unit: '{sample}',
    integer: true,
    description: 'Samples the scrape gave, after filters',
  },
];

export const RESERVED_NAMES = TARGET_METRICS.map(({ name }) => name);

export interface Series {
  readonly metric: Metric;
  /** The series' own dimensions. Those that all series of a target share are in its `Source`. */
  readonly dimensions: Dimensions;
}

export interface Histogram {
  /** Undefined if the service does not keep a sum. */
  readonly sum?: number;
  /** The count of each bucket. The counts are not cumulative. */
  readonly counts: readonly number[];
}

export interface Sample {
  readonly series: Series;
  /** For a histogram, this is the count. */
  readonly value: number;
  /** When a cumulative or a histogram began counting. Equal to the scrape's time when that is unknown. */
  readonly start?: number;
  readonly histogram?: Histogram;
}

/** Where a scrape came from. */
export interface Source {
  readonly instance: string;
  readonly service?: string;
  /** The name of the machine. Undefined if the host dimension is disabled. */
  readonly host?: string;
  /** The time between scrapes. */
  readonly intervalMillis?: number;
  /** Further resource attributes, under OpenTelemetry's names. */
  readonly attributes?: Dimensions;
  /** The dimensions that exporters add to each series, unless the series has its own of the same name. */
  readonly dimensions: Dimensions;
}

/**
 * A list of series never changes. Scrapes share it for as long as the payload's keys stay the same, so whatever is
 * worked out from a list can be cached by that list.
 */
export type SeriesList = readonly Series[];

/** Histograms by the row of their sample. */
export type Histograms = ReadonlyMap<number, Histogram>;

const NO_HISTOGRAMS: Histograms = new Map();

/** Samples stored as columns. They wait in queues, where an object for each sample would take ten times the memory. */
export class Samples implements Iterable<Sample> {
  readonly series: SeriesList;
  readonly values: Float64Array;
  /** The rows of gauges are not used, and may be missing at the end. */
  readonly starts: Float64Array;
  readonly histograms: Histograms;

  constructor(series: SeriesList, values: Float64Array, starts: Float64Array, histograms = NO_HISTOGRAMS) {
    this.series = series;
    this.values = values;
    this.starts = starts;
    this.histograms = histograms;
  }

  /** Pass `series` to reuse an existing list. It must match the samples row by row. */
  static of(samples: readonly Sample[], series: SeriesList = samples.map((sample) => sample.series)): Samples {
    const [values, starts] = [new Float64Array(samples.length), new Float64Array(samples.length)];
    const histograms = new Map<number, Histogram>();
    samples.forEach(({ value, start = 0, histogram }, row) => {
      values[row] = value;
      starts[row] = start;
      if (histogram) histograms.set(row, histogram);
    });
    return new Samples(series, values, starts, histograms);
  }

  get length(): number {
    return this.series.length;
  }

  at(row: number): Sample {
    const series = this.series[row] as Series;
    const value = this.values[row] as number;
    if (series.metric.type === 'gauge') return { series, value };
    const start = this.starts[row];
    if (series.metric.type === 'cumulative') return { series, value, start };
    return { series, value, start, histogram: this.histograms.get(row) };
  }

  [Symbol.iterator](): Iterator<Sample> {
    return this.series.map((_, row) => this.at(row)).values();
  }
}

export interface Scrape {
  readonly source: Source;
  readonly time: number;
  /** The time of the target's previous good scrape. A count whose start lies between the two began from zero. */
  readonly previousTime?: number;
  readonly samples: Samples;
  /** The target was down, so the samples hold only `expvar.up` and the other gauges about the scrape. */
  readonly failed?: boolean;
}

/** A count that reappears within this many good scrapes continues where it left off, unless its value is lower. */
export const REMEMBERED_SCRAPES = 10;

/**
 * Whether a scrape holds anything but the agent's own gauges. `failed` cannot be used, because a disk queue drops it.
 */
export function hasData({ samples }: Scrape): boolean {
  return samples.series.some(({ metric }) => !metric.name.startsWith('expvar.'));
}

/** A warning about a scrape that succeeded. Notes with the same key are logged once. */
export interface Note {
  readonly key: string;
  readonly message: string;
  /** Marks a note about a single value. A payload can produce unlimited such notes, so they have a lower limit. */
  readonly isAboutValue?: boolean;
}

/** A number or a histogram that a monitor reads from a payload. */
export interface Input {
  /** The series as it is exported. The parts of a total are adjacent, and share the same object. */
  readonly series: Series;
  /** The rule's id, which is equal for rules that count the same thing. */
  readonly rule: string;
  /** The rule, and the keys at which it found a count. The elements of an array share a place. */
  readonly place: string;
  /** Set only for a part of a total. It distinguishes the part from the other parts at the same place. */
  readonly part?: string;
  /** This part is the sum of all the parts beyond the limit of those that are tracked individually. */
  readonly isRemainder?: boolean;
  /** The count resets whenever it is read, so the series table adds the readings up. */
  readonly isDelta?: boolean;
}

/** Which series a payload's values belong to. A monitor keeps a layout for as long as the payload's keys stay the same. */
export interface Layout {
  readonly series: SeriesList;
  /** In the order of their series. */
  readonly inputs: readonly Input[];
  /**
   * Whether the layout would have included a count at this input's place. It would not if, for example, the value was
   * null or was cut by maxSamples.
   */
  wouldHaveSeen(input: Input): boolean;
}

/** The values that a monitor read from one response. */
export interface Reading {
  readonly layout: Layout;
  /** The value of each input, by its index. For a histogram, this is the count. */
  readonly numbers: Float64Array;
  readonly histograms: Histograms;
  /** The process has restarted since the previous reading. */
  readonly restarted: boolean;
  /** True if the payload has memstats. Without them, `restarted` is never true. */
  readonly showsRestarts: boolean;
}

/** What one rule matched in a payload. */
export interface RuleCoverage {
  /** Equal to the `rule` field of the rule's inputs. */
  readonly id: string;
  readonly path: string;
  readonly preset: string | undefined;
  /** How many values the rule matched, and how many of those the filters removed. */
  readonly matches: number;
  readonly filtered: number;
  /** The rule's series are adjacent in the layout. `firstRow` is where they begin, and `series` is their number. */
  readonly firstRow: number;
  readonly series: number;
  /** Likely mistakes in the rule, each with its fix. */
  readonly advice: readonly string[];
}

/** A family of numbers that no rule takes. */
export interface Untaken {
  /** The family's path, with `*` for the keys that vary. */
  readonly path: string;
  readonly count: number;
  readonly examples: readonly string[];
  /** The numbers have keys other than the examples. */
  readonly hasMoreKeys: boolean;
}

/** How well the rules cover a payload. Its size depends on the rules, and not on the payload. */
export interface Coverage {
  readonly rules: readonly RuleCoverage[];
  /** The largest families, and how many more there are. */
  readonly untaken: readonly Untaken[];
  readonly moreUntaken: number;
}

export interface MonitorLayout extends Layout {
  readonly coverage: Coverage;
}

export interface MonitorReading extends Reading {
  readonly layout: MonitorLayout;
  readonly service: string | undefined;
  readonly notes: readonly Note[];
  /** The rules that found nothing. */
  readonly unmatched: readonly string[];
}

export interface Monitor {
  /** Safe to show: it holds no credentials. */
  readonly url: string;
  /** Rejects with an error whose message is safe to show. */
  read(): Promise<MonitorReading>;
  close(): void;
}

/** Returns the dimensions that a back end gets for a series, from its own and its target's. */
export function allDimensions(own: Dimensions, target: Dimensions): Dimensions {
  // People read the service's name first, then the series' own dimensions, and then where it runs.
  const { application_name } = target;
  return { ...(application_name !== undefined && { application_name }), ...own, ...target, ...own };
}

/** The reverse of `allDimensions`. */
export function ownDimensions(all: Dimensions, target: Dimensions): Dimensions {
  return Object.fromEntries(Object.entries(all).filter(([name, value]) => target[name] !== value));
}

/** Returns a scrape's samples, each with all its dimensions. */
export function completeSamples({ source, samples }: Scrape): Sample[] {
  return Array.from(samples, ({ series: { metric, dimensions }, ...sample }) => ({
    series: { metric, dimensions: allDimensions(dimensions, source.dimensions) },
    ...sample,
  }));
}
