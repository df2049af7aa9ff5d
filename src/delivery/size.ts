import type { Dimensions, Scrape } from '../model.ts';

export const MAX_REQUEST_POINTS = 10_000;

export function pointsIn(scrapes: readonly Scrape[]): number {
  return scrapes.reduce((points, { samples }) => points + samples.length, 0);
}

// Generous sizes of the objects around the text.
const SAMPLE_BYTES = 160;
const DIMENSION_BYTES = 40;

/** An estimate of the memory that holding these scrapes takes. */
export function memoryOf(scrapes: readonly Scrape[]): number {
  let bytes = 0;
  // Series share their dimensions, and so do the scrapes of a target.
  const counted = new Set<Dimensions>();
  for (const { samples } of scrapes) {
    for (const { series, histogram } of samples) {
      bytes += SAMPLE_BYTES * (histogram ? 3 : 1) + series.metric.name.length;
      counted.add(series.dimensions);
    }
  }
  for (const dimensions of counted) {
    for (const name in dimensions) bytes += DIMENSION_BYTES + (dimensions[name] as string).length;
  }
  return bytes;
}
