// What monitors and exporters share. Times are Unix milliseconds.

export type Dimensions = Readonly<Record<string, string>>;

export const NO_DIMENSIONS: Dimensions = {};

export interface Metric {
  readonly name: string;
  readonly type: 'gauge' | 'cumulative' | 'histogram';
  readonly unit?: string;
  /** What OTLP says in place of the true unit, to match another source of the metric. */
  readonly otlpUnit?: string;
  readonly description?: string;
  /** The source only ever holds whole numbers. */
  readonly integer?: boolean;
  /** A gauge whose series add up, which OTLP calls a non-monotonic sum. */
  readonly additive?: boolean;
  /** The inclusive upper bounds of a histogram's buckets, but for the last, which has none. */
  readonly bounds?: readonly number[];
}

export interface Series {
  readonly metric: Metric;
  readonly dimensions: Dimensions;
}

export interface Histogram {
  /** Not every service keeps one. */
  readonly sum?: number;
  /** Of each bucket alone. */
  readonly counts: readonly number[];
}

export interface Sample {
  readonly series: Series;
  /** Of a histogram, the count. */
  readonly value: number;
  /** When a cumulative or a histogram began counting. Equal to the scrape's time when that is unknown. */
  readonly start?: number;
  readonly histogram?: Histogram;
}

/** Where a scrape came from. */
export interface Source {
  readonly instance: string;
  readonly service?: string;
  /** The machine, unless the host dimension is off. */
  readonly host?: string;
  /** Between its scrapes. */
  readonly intervalMillis?: number;
  /** What else is known of it, in OpenTelemetry's names. */
  readonly attributes?: Dimensions;
  /** Those that all its series have. */
  readonly dimensions: Dimensions;
}

/**
 * A list of series never changes. Scrapes share it for as long as the payload's keys stay the same, so whatever is
 * worked out from a list can be cached by that list.
 */
export type SeriesList = readonly Series[];

/** By row. */
export type Histograms = ReadonlyMap<number, Histogram>;

const NO_HISTOGRAMS: Histograms = new Map();

/** Samples wait in queues, where an object for each would take ten times the memory of these columns. */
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

  /** Pass `series` if the samples are known to be of that list. */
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
  /** The target was down, so the samples only say that. */
  readonly failed?: boolean;
}

/** A count that is back within this many good scrapes, and no lower, goes on where it left off. */
export const REMEMBERED_SCRAPES = 10;

/** Whether it holds anything but the agent's own gauges. A queue on disk does not keep `failed`. */
export function hasData({ samples }: Scrape): boolean {
  return samples.series.some(({ metric }) => !metric.name.startsWith('expvar.'));
}

/** Something a user should know about a scrape that succeeded. Notes with one key are told once. */
export interface Note {
  readonly key: string;
  readonly message: string;
  /** Keys made of data could give such notes without end, so they must not crowd out the others. */
  readonly isAboutValue?: boolean;
}

/** A number or a histogram that a monitor reads from a payload. */
export interface Input {
  /** As it is exported. The parts of a total stand together, and have the very same object. */
  readonly series: Series;
  /** Equal for rules that count the same thing. */
  readonly rule: string;
  /** The rule, and the keys at which it found a count. The elements of an array share a place. */
  readonly place: string;
  /** Only a part of a total has this. It tells the part from the others at its place. */
  readonly part?: string;
  /** This part is the sum of all those that are too many to track one by one. */
  readonly isRemainder?: boolean;
  /** The count resets whenever it is read, so the series table adds the readings up. */
  readonly isDelta?: boolean;
}

/** Which series a payload's values belong to. A monitor keeps a layout for as long as the payload's keys stay the same. */
export interface Layout {
  readonly series: SeriesList;
  /** In the order of their series. */
  readonly inputs: readonly Input[];
  /** Whether any count at the place of this input would be in the layout. It would not if it was null or cut, say. */
  wouldHaveSeen(input: Input): boolean;
}

/** What a monitor makes of one response. */
export interface Reading {
  readonly layout: Layout;
  /** By the index of the input. A histogram has its count here. */
  readonly numbers: Float64Array;
  readonly histograms: Histograms;
  /** The process is not the one that gave the previous reading. */
  readonly restarted: boolean;
}

/** What one rule made of a payload. */
export interface RuleCoverage {
  /** The `rule` of its inputs. */
  readonly id: string;
  readonly path: string;
  readonly preset: string | undefined;
  /** The values that it took, and how many of those the filters left out. */
  readonly matches: number;
  readonly filtered: number;
  /** Its series stand together in the layout. These say where they begin, and how many they are. */
  readonly firstRow: number;
  readonly series: number;
  /** What seems wrong, each with its fix. */
  readonly advice: readonly string[];
}

/** A family of numbers that no rule takes. */
export interface Untaken {
  /** With `*` for the keys that vary. */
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
  /** The payload has memstats, without which `restarted` is never true. */
  readonly showsRestarts: boolean;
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

/** Without those that are `common` to its target. */
export function ownDimensions({ dimensions }: Series, common: Dimensions = {}): Dimensions {
  return Object.fromEntries(Object.entries(dimensions).filter(([name, value]) => common[name] !== value));
}
