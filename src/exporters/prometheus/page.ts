// Renders scrapes in the Prometheus text format.

import type { Metric, Sample, Scrape } from '../../model/index.ts';
import { bucketsOf } from '../histogram.ts';
import { zeroOf } from '../new-counts.ts';
import { boundIn, HISTOGRAM_SUFFIXES } from '../prometheus-naming/names.ts';
import { type Contents, escapeText, type Families, type Family, type Line } from './contents.ts';

function linesOf(name: string, labels: string, sample: Sample, divisor: number, ending: string): string {
  const { value, histogram } = sample;
  if (!histogram) return `${name}{${labels}} ${value / divisor}${ending}`;
  const inUnit = (bound: string): string => (bound === '+Inf' ? bound : `${boundIn(Number(bound), divisor)}`);
  const buckets = bucketsOf(sample).map(
    ([bound, count]) => `${name}_bucket{${labels},le="${inUnit(bound)}"} ${count}${ending}`,
  );
  const sum = histogram.sum === undefined ? '' : `${name}_sum{${labels}} ${histogram.sum / divisor}${ending}`;
  return `${buckets.join('')}${sum}${name}_count{${labels}} ${value}${ending}`;
}

const typeOf = ({ type }: Metric): string => (type === 'cumulative' ? 'counter' : type);

/** Targets share a family by its name. If their types differ, or a histogram's series has that name too, it is untyped. */
function headOf(name: string, families: Families): string {
  const metrics = [...(families.get(name) as Family).metrics];
  const types = new Set(metrics.map(typeOf));
  const isOverlapped = types.has('histogram') && HISTOGRAM_SUFFIXES.some((suffix) => families.has(name + suffix));
  const base = /^(.*)_(bucket|sum|count)$/.exec(name)?.[1];
  // The page may already have samples of this name, and no comment may follow them.
  if ([...(families.get(base ?? '')?.metrics ?? [])].some(({ type }) => type === 'histogram')) return '';
  const [help = ''] = metrics.map((metric) => metric.description || metric.name).sort();
  return `# HELP ${name} ${escapeText(help.trim() || name)}\n# TYPE ${name} ${types.size > 1 || isOverlapped ? 'untyped' : [...types].join()}\n`;
}

export function renderPage({ scrapes, families }: Contents): { text: string; points: number } {
  const stamps = scrapes.map(({ time }) => ` ${time}\n`);
  const endingOf = ({ hasTimestamp, time, scrape }: Line): string =>
    !hasTimestamp ? '\n' : time === undefined ? (stamps[scrape] as string) : ` ${time}\n`;
  let points = 0;
  const parts = [...families.keys()].sort().map((name) => {
    const { lines } = families.get(name) as Family;
    const texts = Array.from(lines.values(), (line) => {
      const { labels, row, divisor, zeroTime } = line;
      if (row === undefined) return `${name}{${labels}} 1\n`;
      const sample = (scrapes[line.scrape] as Scrape).samples.at(row);
      const zero = zeroTime === undefined ? '' : linesOf(name, labels, zeroOf(sample), divisor, ` ${zeroTime}\n`);
      points++;
      return zero + linesOf(name, labels, sample, divisor, endingOf(line));
    });
    return headOf(name, families) + texts.join('');
  });
  return { text: parts.join(''), points };
}
