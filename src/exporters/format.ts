// Samples as people and scripts read them.
import type { Dimensions, Sample } from '../model.ts';
import { printable } from '../terminal/printable.ts';
import { table } from '../terminal/table.ts';

export function formatDimensions(dimensions: Dimensions): string {
  return Object.entries(dimensions)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

export function formatSamples(samples: readonly Sample[], format: 'table' | 'json'): string {
  const rows = samples.map(({ series: { metric, dimensions }, value }) => {
    return { metric: metric.name, type: metric.type, value, dimensions };
  });
  if (format === 'json') return rows.map((row) => `${printable(JSON.stringify(row))}\n`).join('');
  return table([
    ['METRIC', 'TYPE', 'VALUE', 'DIMENSIONS'],
    ...rows.map(({ metric, type, value, dimensions }) => [metric, type, String(value), formatDimensions(dimensions)]),
  ]);
}
