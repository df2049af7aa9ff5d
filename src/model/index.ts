// The data that passes between the monitor, the targets and the exporters. Times are Unix milliseconds.
import { memo } from '../collections/memo.ts';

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
  /** The value is always 1, and the dimensions hold the information. */
  readonly isInfo?: boolean;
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
  {
    name: 'expvar.scrape.dropped',
    type: 'gauge',
    unit: '{sample}',
    integer: true,
    description: 'Samples of the scrape that a limit cut or could not count',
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
  /** The count is known to have been zero at its start. Otherwise the start is only when the agent first read it. */
  readonly isFromZero?: boolean;
  readonly histogram?: Histogram;
}

/**
 * The agent's memory of the counts at one address, which outlasts reloads. An exporter keeps what it has delivered in a
 * WeakMap under this object, so that record ends when the target is gone and its last scrape has left the queue.
 */
export interface CountMemory {
  /** Stands for the object in a queue on disk. */
  readonly id: string;
  /** Returns the keys of the series that can still continue after `time`. Missing for the scrapes of an earlier run. */
  remembered?(): { readonly keys: ReadonlySet<string>; readonly time: number };
}

/** Where a scrape came from. */
export interface Source {
  /** The target's id. */
  readonly target: string;
  readonly memory: CountMemory;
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
const NO_FLAGS = new Uint8Array();

const slicesOf = memo<SeriesList, Map<string, SeriesList>>(() => new Map());

type SampleArrays = Pick<Samples, 'values' | 'starts'> & Partial<Pick<Samples, 'fromZero' | 'histograms'>>;

/** Samples stored as columns. They wait in queues, where an object for each sample would take ten times the memory. */
export class Samples implements Iterable<Sample> {
  readonly series: SeriesList;
  /** There may be unused rows at the end. */
  readonly values: Float64Array;
  /** The rows of gauges are not used, and may be missing at the end. */
  readonly starts: Float64Array;
  /** 1 in the rows whose count began from zero. Rows may be missing at the end. */
  readonly fromZero: Uint8Array;
  readonly histograms: Histograms;

  constructor(series: SeriesList, { values, starts, fromZero = NO_FLAGS, histograms = NO_HISTOGRAMS }: SampleArrays) {
    this.series = series;
    this.values = values;
    this.starts = starts;
    this.fromZero = fromZero;
    this.histograms = histograms;
  }

  /** Pass `series` to reuse an existing list. It must match the samples row by row. */
  static of(samples: readonly Sample[], series: SeriesList = samples.map((sample) => sample.series)): Samples {
    const [values, starts] = [new Float64Array(samples.length), new Float64Array(samples.length)];
    const histograms = new Map<number, Histogram>();
    let fromZero: Uint8Array | undefined;
    samples.forEach(({ value, start = 0, isFromZero, histogram }, row) => {
      values[row] = value;
      starts[row] = start;
      if (isFromZero) (fromZero ??= new Uint8Array(samples.length))[row] = 1;
      if (histogram) histograms.set(row, histogram);
    });
    return new Samples(series, { values, starts, fromZero, histograms });
  }

  get length(): number {
    return this.series.length;
  }

  at(row: number): Sample {
    const series = this.series[row] as Series;
    const value = this.values[row] as number;
    if (series.metric.type === 'gauge') return { series, value };
    const [start, isFromZero] = [this.starts[row], this.fromZero[row] === 1];
    if (series.metric.type === 'cumulative') return { series, value, start, isFromZero };
    return { series, value, start, isFromZero, histogram: this.histograms.get(row) };
  }

  /** Returns some consecutive rows, which share the memory of these. The same rows of a list always get the same list. */
  slice(start: number, end = this.length): Samples {
    const lists = slicesOf(this.series);
    const series = lists.get(`${start} ${end}`) ?? this.series.slice(start, end);
    lists.set(`${start} ${end}`, series);
    const histograms = new Map<number, Histogram>();
    for (const [row, histogram] of this.histograms)
      if (row >= start && row < end) histograms.set(row - start, histogram);
    const [values, starts] = [this.values.subarray(start, end), this.starts.subarray(start, end)];
    return new Samples(series, { values, starts, fromZero: this.fromZero.subarray(start, end), histograms });
  }

  [Symbol.iterator](): Iterator<Sample> {
    return this.series.map((_, row) => this.at(row)).values();
  }
}

export interface Scrape {
  readonly source: Source;
  readonly time: number;
  /** The time of the previous good scrape of the address. */
  readonly previousTime?: number;
  readonly samples: Samples;
  /**
   * The metrics that the target has had, in the order in which they appeared. If a back end would give two of them one
   * name, the earlier keeps it. Missing if they all appeared together.
   */
  readonly metrics?: readonly Metric[];
  /** The target was down, so the samples hold only `expvar.up` and the other gauges about the scrape. */
  readonly failed?: boolean;
  /** The series of these samples have ended. The values are their last ones, and are not to be stored again. */
  readonly isEnd?: boolean;
}

/** Returns what an exporter gets of a scrape, or undefined if the scrape goes only to other exporters. */
export type Outgoing = (exporter: string) => Scrape | undefined;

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
  readonly seriesKey: string;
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
  /** What was counted before the first reading is left out of the series. */
  readonly beginsAtZero?: boolean;
  /** Another input counts this reading, so the series begins after it. A layout with such an input is used only once. */
  readonly isBaseline?: boolean;
}

/** The inputs that one rule found, in the order of their series. The standard metrics count as one rule. */
export interface Section {
  /** The rule's id. */
  readonly rule: string;
  readonly inputs: readonly Input[];
  /** Whether any input can be a cumulative or a histogram. */
  readonly isCounting: boolean;
  /** How many values the rule's totals know only as a sum. */
  readonly untracked: number;
  /**
   * Whether a count may exist at this place although no input has it, for example because the value is null or was cut by
   * maxSamples. Missing if there is no such place.
   */
  readonly hides?: (place: string) => boolean;
}

/** The id of the section that holds the standard metrics. */
export const STANDARD_RULE = 'standard';

/** A standard count exists from the start of its process, so one that was not read is hidden, and never new. */
export function standardSection(inputs: readonly Input[]): Section {
  return { rule: STANDARD_RULE, inputs, isCounting: true, untracked: 0, hides: () => true };
}

/** Which series a payload's values belong to. A monitor keeps a layout for as long as the payload's keys stay the same. */
export interface Layout {
  readonly series: SeriesList;
  /** In the order of their series. */
  readonly sections: readonly Section[];
}

/** The values that a monitor read from one response. */
export interface Reading {
  readonly layout: Layout;
  /** The value of each input, through all sections. For a histogram, this is the count. */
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
  /** The rule found nothing, although it is not of a kind that often finds nothing. */
  readonly isUnmatched: boolean;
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

/** What a look at the whole payload showed. It is repeated only now and then, so it can lag behind the layout. */
export interface Review {
  /** Why a rule found nothing, by its id. */
  readonly reasons: ReadonlyMap<string, string>;
  /** The largest families, and how many more there are. */
  readonly untaken: readonly Untaken[];
  readonly moreUntaken: number;
  readonly notes: readonly Note[];
}

export interface MonitorLayout extends Layout {
  readonly rules: readonly RuleCoverage[];
  /** How many values a limit keeps out of the layout. */
  readonly dropped: number;
  /** The name of the program. */
  readonly service: string | undefined;
}

/** How well the rules cover a payload. */
export interface Coverage {
  readonly layout: MonitorLayout;
  readonly review: Review;
}

export interface MonitorReading extends Reading, Coverage {
  readonly layout: MonitorLayout;
  readonly notes: readonly Note[];
}

export interface Monitor {
  /** Rejects with an error whose message is safe to show. */
  read(): Promise<MonitorReading>;
  close(): void;
}

/** Returns the dimensions that a back end gets for a series, from its own and its target's. */
export function allDimensions(own: Dimensions, target: Dimensions): Dimensions {
  // People read the service's name first, then the series' own dimensions, and then where it runs. The last
  // spread lets the series' own values win.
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
