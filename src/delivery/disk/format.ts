// Encodes a batch as the bytes of a file. Files from every release must stay readable, so any change other than a new
// optional key needs a new version.
import { gunzipSync } from 'node:zlib';
import { compress } from '../../compress.ts';
import { type Dimensions, type Metric, type Sample, Samples, type Scrape, type Source } from '../../model.ts';

export const VERSION = 1;

type Row = [metric: number, dimensions: number, value: number, rest?: Omit<Sample, 'series' | 'value'>];

interface StoredBatch {
  version: number;
  metrics: Metric[];
  dimensions: Dimensions[];
  scrapes: { source: Source; time: number; previousTime?: number; samples: Row[] }[];
}

function indexIn<Item>(table: Map<Item, number>, item: Item): number {
  if (!table.has(item)) table.set(item, table.size);
  return table.get(item) ?? 0;
}

export function encode(batch: readonly Scrape[]): Buffer {
  const metrics = new Map<Metric, number>();
  const dimensions = new Map<Dimensions, number>();
  function rowOf({ series, value, start, histogram }: Sample): Row {
    const row: Row = [indexIn(metrics, series.metric), indexIn(dimensions, series.dimensions), value];
    if (start !== undefined || histogram) row.push({ start, histogram });
    return row;
  }
  const scrapes = batch.map(({ source, time, previousTime, samples }) => ({
    source,
    time,
    previousTime,
    samples: Array.from(samples, rowOf),
  }));
  const stored: StoredBatch = {
    version: VERSION,
    metrics: [...metrics.keys()],
    dimensions: [...dimensions.keys()],
    scrapes,
  };
  return compress(JSON.stringify(stored));
}

/** Throws if the file is truncated or corrupt, which gzip's checksum detects. */
export function decode(bytes: Buffer): Scrape[] {
  const stored = JSON.parse(gunzipSync(bytes).toString()) as StoredBatch;
  function sampleOf([metricIndex, dimensionsIndex, value, rest]: Row): Sample {
    const [metric, dimensions] = [stored.metrics[metricIndex], stored.dimensions[dimensionsIndex]];
    if (!metric || !dimensions) throw new Error('a sample has no series');
    return { series: { metric, dimensions }, value, ...rest };
  }
  return stored.scrapes.map(({ samples, ...scrape }) => ({
    ...scrape,
    samples: Samples.of(samples.map(sampleOf)),
  }));
}
