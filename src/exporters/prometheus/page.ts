// Scrapes in the Prometheus text format.

import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Sample, Scrape, Source } from '../../model.ts';
import { printable } from '../../text/printable.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';
import { cleanName, conventional } from './names.ts';

interface Family {
  readonly metric: Metric;
  /** By their labels, so that series that became equal in clean-up appear once. */
  readonly samples: Map<string, Sample>;
  /** What ends each of their lines. */
  readonly endings: string[];
}

export type Families = ReadonlyMap<string, Family>;

// Prometheus looks back five minutes for a sample, so an older one would leave gaps.
const MAX_STAMPED_INTERVAL_MILLIS = 120_000;
const UNSTAMPED = '\n';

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
const isUp = ({ series }: Sample): boolean => series.metric.name === 'expvar.up';

function add(families: Map<string, Family>, labels: string, sample: Sample, ending: string): void {
  const { metric } = sample.series;
  let family = families.get(familyKey(metric));
  if (!family) families.set(familyKey(metric), (family = { metric, samples: new Map(), endings: [] }));
  if (family.samples.has(labels)) return;
  family.samples.set(labels, sample);
  family.endings.push(ending);
}

/** Counts bear the time of their scrape. With that of the pull, a steady rate would swing. */
function familiesIn(scrapes: readonly Scrape[]): Map<string, Family> {
  const families = new Map<string, Family>();
  for (const { source, time, samples, failed } of scrapes) {
    const { number, histogram } = labellers(source);
    const stamp = (source.intervalMillis ?? Infinity) <= MAX_STAMPED_INTERVAL_MILLIS ? ` ${time}\n` : UNSTAMPED;
    for (const sample of failed ? [...samples].filter(isUp) : samples) {
      const { metric, dimensions } = sample.series;
      add(
        families,
        (sample.histogram ? histogram : number)(dimensions),
        sample,
        metric.type === 'gauge' ? UNSTAMPED : stamp,
      );
    }
  }
  return families;
}

/** Prometheus marks a series stale only if it last saw it without a time. So one that is gone is given once more, that way. */
function addFarewells(families: Map<string, Family>, previous: Families): void {
  for (const { samples, endings } of previous.values()) {
    let index = 0;
    for (const [labels, sample] of samples)
      if (endings[index++] !== UNSTAMPED) add(families, labels, sample, UNSTAMPED);
  }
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

function textOf({ samples, endings }: Family, name: string, divisor: number): string {
  const lines: string[] = [];
  for (const [labels, sample] of samples)
    lines.push(linesOf(name, labels, sample, divisor, endings[lines.length] ?? UNSTAMPED));
  return lines.join('');
}

/** `previous` is what the same Prometheus was last given. */
export function renderPage(
  scrapes: readonly Scrape[],
  previous?: Families,
): { text: string; points: number; families: Families } {
  const families = familiesIn(scrapes);
  if (previous) addFarewells(families, previous);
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
      points += family.samples.size;
      return `${head}# TYPE ${name} ${metric.type === 'cumulative' ? 'counter' : metric.type}\n${textOf(family, name, divisor)}`;
    });
  return { text: parts.join(''), points, families };
}
