// Renders scrapes in the Prometheus text format.

import type { Sample, Scrape } from '../../model.ts';
import { bucketsOf } from '../histogram.ts';
import { boundIn, FamilyNames } from '../prometheus-names.ts';
import { type Contents, escapeText, type Family, type Line } from './contents.ts';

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

export function renderPage(
  { scrapes, families }: Contents,
  names = new FamilyNames(),
): { text: string; points: number } {
  const stamps = scrapes.map(({ time }) => ` ${time}\n`);
  const endingOf = ({ hasTimestamp, time, scrape }: Line): string =>
    !hasTimestamp ? '\n' : time === undefined ? (stamps[scrape] as string) : ` ${time}\n`;
  let points = 0;
  names.register(
    Array.from(families.values(), ({ metric }) => metric),
    Date.now(),
  );
  const parts = [...families.keys()].sort().map((key) => {
    const { metric, lines } = families.get(key) as Family;
    const { name, divisor } = names.of(metric);
    const texts = Array.from(lines.values(), (line) =>
      linesOf(name, line.labels, (scrapes[line.scrape] as Scrape).samples.at(line.row), divisor, endingOf(line)),
    );
    points += lines.size;
    const head = `# HELP ${name} ${escapeText(metric.description || metric.name)}\n`;
    return `${head}# TYPE ${name} ${metric.type === 'cumulative' ? 'counter' : metric.type}\n${texts.join('')}`;
  });
  return { text: parts.join(''), points };
}
