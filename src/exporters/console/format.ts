// Formats samples as a table for people, or as JSON lines for scripts.
import type { Sample } from '../../model/index.ts';
import { formatDimensions } from '../../text/labels.ts';
import { printable } from '../../text/printable.ts';
import { table } from '../../text/table.ts';
import { bucketsOf, flattened } from '../histogram.ts';

function jsonLine(sample: Sample): string {
  const {
    series: { metric, dimensions },
    value,
    histogram,
  } = sample;
  const more = histogram && { sum: histogram.sum, buckets: bucketsOf(sample).map(([le, count]) => ({ le, count })) };
  return `${printable(JSON.stringify({ metric: metric.name, type: metric.type, value, dimensions, ...more }))}\n`;
}

export function formatSamples(samples: readonly Sample[], format: 'table' | 'json'): string {
  if (format === 'json') return samples.map(jsonLine).join('');
  const rows = samples.flatMap(flattened).map(({ series: { metric, dimensions }, value }) => {
    return [metric.name, metric.type, String(value), formatDimensions(dimensions)];
  });
  return table([['METRIC', 'TYPE', 'VALUE', 'DIMENSIONS'], ...rows]);
}
