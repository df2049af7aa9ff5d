// Scrapes in the Prometheus text format.
import { memo } from '../../memo.ts';
import type { Dimensions, Metric, Sample, Scrape } from '../../model.ts';
import { printable } from '../../text/printable.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';
import { cleanName, conventional } from './names.ts';

interface Family {
  readonly metric: Metric;
  /** By their labels, so that series that became equal in clean-up appear once. */
  readonly samples: Map<string, Sample>;
}

// The format has an escape only for a line break. Other control characters are spelt out.
const escapeText = (text: string): string =>
  text
    .split('\n')
    .map((line) => printable(line).replaceAll('\\', '\\\\'))
    .join('\\n');
const label = (name: string, value: string): string => `${name}="${escapeText(value).replaceAll('"', '\\"')}"`;

function labelsBeside(reserved: readonly string[], dimensions: Dimensions): string {
  const labels = new Map<string, string>();
  for (const [name, value] of Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1))) {
    const isTaken = (taken: string): boolean => reserved.includes(taken) || labels.has(taken);
    // To Prometheus an empty label is no label.
    if (value !== '') labels.set(uniqueName(cleanName(name), isTaken), value);
  }
  return Array.from(labels, ([name, value]) => `,${label(name, value)}`)
    .sort()
    .join('');
}

const labelsOf = memo((dimensions: Dimensions) => labelsBeside(['instance'], dimensions));

const isUp = ({ series }: Sample): boolean => series.metric.name === 'expvar.up';

function familiesIn(scrapes: readonly Scrape[]): Family[] {
  const families = new Map<string, Family>();
  for (const { source, samples, failed } of scrapes) {
    const instance = label('instance', source.instance);
    for (const sample of failed ? samples.filter(isUp) : samples) {
      const { metric, dimensions } = sample.series;
      // The order of these keys decides who keeps a contested name: the agent first, and never the order of targets.
      const key = `${metric.name.startsWith('expvar.') ? 0 : 1} ${metric.name} ${metric.type} ${metric.unit ?? ''}`;
      const family = families.get(key) ?? { metric, samples: new Map<string, Sample>() };
      families.set(key, family);
      const labels =
        instance + (sample.histogram ? labelsBeside(['instance', 'le'], dimensions) : labelsOf(dimensions));
      if (!family.samples.has(labels)) family.samples.set(labels, sample);
    }
  }
  return [...families].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, family]) => family);
}

function linesOf(name: string, labels: string, sample: Sample, divisor: number): string {
  const { value, histogram } = sample;
  if (!histogram) return `${name}{${labels}} ${value / divisor}\n`;
  const inUnit = (bound: string): string =>
    divisor === 1 || bound === '+Inf' ? bound : `${Number((Number(bound) / divisor).toPrecision(15))}`;
  const buckets = bucketsOf(sample).map(
    ([bound, count]) => `${name}_bucket{${labels},le="${inUnit(bound)}"} ${count}\n`,
  );
  const sum = histogram.sum === undefined ? '' : `${name}_sum{${labels}} ${histogram.sum / divisor}\n`;
  return `${buckets.join('')}${sum}${name}_count{${labels}} ${value}\n`;
}

export function renderPage(scrapes: readonly Scrape[]): { text: string; points: number } {
  const taken = new Set<string>();
  let text = '';
  let points = 0;
  for (const { metric, samples } of familiesIn(scrapes)) {
    const nameFor = (name: string): string => conventional({ ...metric, name }).name;
    const suffixes = metric.type === 'histogram' ? ['', '_bucket', '_sum', '_count'] : [''];
    const isTaken = (candidate: string): boolean => suffixes.some((suffix) => taken.has(nameFor(candidate) + suffix));
    const name = nameFor(uniqueName(metric.name, isTaken));
    const { divisor } = conventional(metric);
    for (const suffix of suffixes) taken.add(name + suffix);
    text += `# HELP ${name} ${escapeText(metric.description || metric.name)}\n`;
    text += `# TYPE ${name} ${metric.type === 'cumulative' ? 'counter' : metric.type}\n`;
    for (const [labels, sample] of samples) text += linesOf(name, labels, sample, divisor);
    points += samples.size;
  }
  return { text, points };
}
