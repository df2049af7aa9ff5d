// Scrapes in the Prometheus text format.

import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Sample, Scrape, Source } from '../../model.ts';
import { printable } from '../../text/printable.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';
import { cleanName, conventional } from './names.ts';

/** Where the numbers of a series are: in which scrape of the page, and in which row. */
interface Line {
  readonly labels: string;
  readonly scrape: number;
  readonly row: number;
  readonly isStamped: boolean;
}

interface Family {
  readonly metric: Metric;
  /** By their labels, so that series that became equal in clean-up appear once. */
  readonly lines: Map<string, Line>;
}

type Families = Map<string, Family>;

/** What a page was made of, without its stale markers. */
export interface Contents {
  readonly scrapes: readonly Scrape[];
  readonly families: Families;
}

// Prometheus looks back five minutes for a sample, so an older one would leave gaps.
const MAX_STAMPED_INTERVAL_MILLIS = 120_000;

// The format has an escape only for a line break. Other control characters are spelt out.
const escapeText = (text: string): string =>
  text
    .split('\n')
    .map((line) => printable(line).replaceAll('\\', '\\\\'))
    .join('\\n');
const label = (name: string, value: string): string => `${name}="${escapeText(value).replaceAll('"', '\\"')}"`;

function labelsOf({ instance }: Source, reserved: readonly string[], dimensions: Dimensions): string {
  const labels = new Map<string, string>();
  for (const [name, value] of Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1))) {
    const isTaken = (taken: string): boolean => reserved.includes(taken) || labels.has(taken);
    // To Prometheus an empty label is no label.
    if (value !== '') labels.set(uniqueName(cleanName(name), isTaken), value);
  }
  return [label('instance', instance), ...Array.from(labels, ([name, value]) => label(name, value)).sort()].join();
}

const labellers = memo((source: Source) => ({
  number: memo((dimensions: Dimensions) => labelsOf(source, ['instance'], dimensions)),
  histogram: memo((dimensions: Dimensions) => labelsOf(source, ['instance', 'le'], dimensions)),
}));

// The order of these keys decides who keeps a contested name: the agent first, and never the order of targets.
const familyKey = memo(
  ({ name, type, unit = '' }: Metric) => `${name.startsWith('expvar.') ? 0 : 1} ${name} ${type} ${unit}`,
);
const conventionOf = memo(conventional);

function add(families: Families, metric: Metric, line: Line): void {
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
      add(families, metric, { labels, scrape, row, isStamped: canStamp && metric.type !== 'gauge' });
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

/** Prometheus marks a series stale only if it last saw it without a time. So one that is gone is given once more, that way. */
function withStaleMarkers(contents: Contents, previous: Contents | undefined): Contents {
  if (!previous || previous.families === contents.families) return contents;
  const families: Families = new Map();
  for (const [key, { metric, lines }] of contents.families) families.set(key, { metric, lines: new Map(lines) });
  for (const { metric, lines } of previous.families.values()) {
    for (const { labels, scrape, row, isStamped } of lines.values()) {
      if (isStamped) add(families, metric, { labels, scrape: contents.scrapes.length + scrape, row, isStamped: false });
    }
  }
  return { scrapes: [...contents.scrapes, ...previous.scrapes], families };
}

function linesOf(name: string, labels: string, sample: Sample, divisor: number, ending: string): string {
  const { value, histogram } = sample;
  if (!histogram) return `${name}{${labels}} ${value / divisor}${ending}`;
  const inUnit = (bound: string): string =>
    divisor === 1 || bound === '+Inf' ? bound : `${Number((Number(bound) / divisor).toPrecision(15))}`;
  const buckets = bucketsOf(sample).map(
    ([bound, count]) => `${name}_bucket{${labels},le="${inUnit(bound)}"} ${count}${ending}`,
  );
  const sum = histogram.sum === undefined ? '' : `${name}_sum{${labels}} ${histogram.sum / divisor}${ending}`;
  return `${buckets.join('')}${sum}${name}_count{${labels}} ${value}${ending}`;
}

/** `previous` is what the same Prometheus was last given. */
export function renderPage(contents: Contents, previous?: Contents): { text: string; points: number } {
  const { scrapes, families } = withStaleMarkers(contents, previous);
  const stamps = scrapes.map(({ time }) => ` ${time}\n`);
  const textOf = ({ lines }: Family, name: string, divisor: number): string =>
    Array.from(lines.values(), ({ labels, scrape, row, isStamped }) =>
      linesOf(
        name,
        labels,
        (scrapes[scrape] as Scrape).samples.at(row),
        divisor,
        (isStamped && stamps[scrape]) || '\n',
      ),
    ).join('');
  const taken = new Set<string>();
  let points = 0;
  const parts = [...families]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, family]) => {
      const { metric } = family;
      const nameFor = (name: string): string =>
        (name === metric.name ? conventionOf(metric) : conventional({ ...metric, name })).name;
      const suffixes = metric.type === 'histogram' ? ['', '_bucket', '_sum', '_count'] : [''];
      const isTaken = (candidate: string): boolean => suffixes.some((suffix) => taken.has(nameFor(candidate) + suffix));
      const name = nameFor(uniqueName(metric.name, isTaken));
      const { divisor } = conventionOf(metric);
      for (const suffix of suffixes) taken.add(name + suffix);

      const head = `# HELP ${name} ${escapeText(metric.description || metric.name)}\n`;
      points += family.lines.size;
      return `${head}# TYPE ${name} ${metric.type === 'cumulative' ? 'counter' : metric.type}\n${textOf(family, name, divisor)}`;
    });
  return { text: parts.join(''), points };
}
