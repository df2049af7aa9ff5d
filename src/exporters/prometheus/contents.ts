// Which lines a page has, and where their numbers are.
import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Scrape, Source } from '../../model.ts';
import { familyKey, labelsOf, plainText } from '../prometheus-names.ts';

/** Where the numbers of a series are: in which scrape of the page, and in which row. */
export interface Line {
  readonly labels: string;
  readonly scrape: number;
  readonly row: number;
  readonly isStamped: boolean;
  /** A time to stamp it with in place of its scrape's. */
  readonly time?: number;
}

export interface Family {
  readonly metric: Metric;
  /** By their labels, so that series that became equal in clean-up appear once. */
  readonly lines: Map<string, Line>;
}

export type Families = Map<string, Family>;

/** What a page is made of. */
export interface Contents {
  readonly scrapes: readonly Scrape[];
  readonly families: Families;
}

// Prometheus looks back five minutes for a sample, so an older one would leave gaps.
const MAX_STAMPED_INTERVAL_MILLIS = 120_000;

export const escapeText = (text: string): string => plainText(text).replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
const label = (name: string, value: string): string => `${name}="${escapeText(value).replaceAll('"', '\\"')}"`;

function labelsText({ instance }: Source, reserved: readonly string[], dimensions: Dimensions): string {
  const labels = Array.from(labelsOf(dimensions, reserved), ([name, value]) => label(name, value));
  return [label('instance', instance), ...labels.sort()].join();
}

const labellers = memo((source: Source) => ({
  number: memo((dimensions: Dimensions) => labelsText(source, ['instance'], dimensions)),
  histogram: memo((dimensions: Dimensions) => labelsText(source, ['instance', 'le'], dimensions)),
}));

export function addLine(families: Families, metric: Metric, line: Line): void {
  let family = families.get(familyKey(metric));
  if (!family) families.set(familyKey(metric), (family = { metric, lines: new Map() }));
  if (!family.lines.has(line.labels)) family.lines.set(line.labels, line);
}

/** Counts bear the time of their scrape. With that of the pull, a steady rate would swing. */
function familiesIn(scrapes: readonly Scrape[]): Families {
  const families: Families = new Map();
  scrapes.forEach(({ source, samples, failed }, scrape) => {
    const { number, histogram } = labellers(source);
    const canStamp = (source.intervalMillis ?? Infinity) <= MAX_STAMPED_INTERVAL_MILLIS;
    samples.series.forEach(({ metric, dimensions }, row) => {
      if (failed && metric.name !== 'expvar.up') return;
      const labels = (metric.type === 'histogram' ? histogram : number)(dimensions);
      addLine(families, metric, { labels, scrape, row, isStamped: canStamp && metric.type !== 'gauge' });
    });
  });
  return families;
}

/** The families of the previous page are used again for as long as every target has the same series. */
export function contentsOf(scrapes: readonly Scrape[], previous?: Contents): Contents {
  const isUnchanged = ({ source, samples }: Scrape, index: number): boolean =>
    source === scrapes[index]?.source && samples.series === scrapes[index].samples.series;
  const isSame = previous?.scrapes.length === scrapes.length && previous.scrapes.every(isUnchanged);
  return { scrapes, families: isSame ? previous.families : familiesIn(scrapes) };
}
