// Works out which lines the /metrics page has, and where the values of each line come from.
import { memo } from '../../collections/memo.ts';
import type { Dimensions, Metric, Scrape, Source } from '../../model/index.ts';
import { familyOf, labeller, labelsOf, numberedFamilies, plainText } from '../prometheus-naming/names.ts';
import { resourceOf } from '../resource.ts';

/** One series on the page. `scrape` and `row` locate its values. */
export interface Line {
  readonly labels: string;
  readonly scrape: number;
  /** Undefined for `target_info`, which is always 1. */
  readonly row: number | undefined;
  /** Dividing a value by this converts it to the base unit. */
  readonly divisor: number;
  readonly hasTimestamp: boolean;
  /** A timestamp that overrides the time of the scrape. */
  readonly time?: number;
  /** The timestamp of a 0 that comes before the value. */
  readonly zeroTime?: number;
}

export interface Family {
  /** The metrics of all targets that have the family's name. */
  readonly metrics: Set<Metric>;
  /** Keyed by labels, so that series whose labels became equal after sanitizing appear once. */
  readonly lines: Map<string, Line>;
}

/** By name. */
export type Families = Map<string, Family>;

export interface Contents {
  readonly scrapes: readonly Scrape[];
  readonly families: Families;
}

// Prometheus looks back five minutes for a sample, so older timestamps would leave gaps.
const MAX_TIMESTAMPED_INTERVAL_MILLIS = 120_000;

export const escapeText = (text: string): string => plainText(text).replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
const label = (name: string, value: string): string => `${name}="${escapeText(value).replaceAll('"', '\\"')}"`;

const labelsText = (instance: string, labels: Map<string, string>): string =>
  [label('instance', instance), ...Array.from(labels, ([name, value]) => label(name, value)).sort()].join();

const labellerOf = memo(({ instance, dimensions }: Source) =>
  labeller(dimensions, (labels) => labelsText(instance, labels), { reserved: ['instance'] }),
);

function addLine(families: Families, name: string, metric: Metric, line: Line): void {
  let family = families.get(name);
  if (!family) families.set(name, (family = { metrics: new Set(), lines: new Map() }));
  family.metrics.add(metric);
  if (!family.lines.has(line.labels)) family.lines.set(line.labels, line);
}

const TARGET_INFO: Metric = { name: 'target_info', type: 'gauge', description: 'The resource attributes of a target' };

/** The label `instance` already holds `service.instance.id`. */
function infoLabelsOf(source: Source, overrides: Dimensions): string {
  const attributes = { ...resourceOf(source, overrides), 'service.instance.id': '' };
  return labelsText(source.instance, labelsOf(attributes, ['instance']));
}

/** Counts carry the timestamp of their scrape. With the time of the pull, a steady rate would appear to fluctuate. */
function familiesIn(scrapes: readonly Scrape[], overrides: Dimensions): Families {
  const families: Families = new Map();
  scrapes.forEach((one, scrape) => {
    const { source, samples, failed } = one;
    const numbered = numberedFamilies(one);
    const labelsFor = labellerOf(source);
    const allowsTimestamps = (source.intervalMillis ?? Infinity) <= MAX_TIMESTAMPED_INTERVAL_MILLIS;
    const info = { labels: infoLabelsOf(source, overrides), scrape, row: undefined, divisor: 1, hasTimestamp: false };
    addLine(families, TARGET_INFO.name, TARGET_INFO, info);
    samples.series.forEach((series, row) => {
      const { metric } = series;
      if (failed && metric.name !== 'expvar.up') return;
      const { name, divisor } = familyOf(metric, numbered);
      const hasTimestamp = allowsTimestamps && metric.type !== 'gauge';
      addLine(families, name, metric, { labels: labelsFor(series), scrape, row, divisor, hasTimestamp });
    });
  });
  return families;
}

/** The families of the previous page are used again for as long as every target has the same series. */
export function contentsOf(scrapes: readonly Scrape[], previous?: Contents, overrides: Dimensions = {}): Contents {
  const isUnchanged = ({ source, samples, metrics }: Scrape, index: number): boolean =>
    source === scrapes[index]?.source &&
    samples.series === scrapes[index].samples.series &&
    metrics === scrapes[index].metrics;
  const isSame = previous?.scrapes.length === scrapes.length && previous.scrapes.every(isUnchanged);
  return { scrapes, families: isSame ? previous.families : familiesIn(scrapes, overrides) };
}
