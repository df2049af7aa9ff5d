// Encodes a batch as the bytes of a file. Files from every release must stay readable, so any change other than a new
// optional key needs a new version.
import { gunzipSync } from 'node:zlib';
import { compress } from '../../compress.ts';
import { memoDimensions } from '../../identity.ts';
import { memo } from '../../memo.ts';
import {
  type Dimensions,
  type Metric,
  ownDimensions,
  type Sample,
  Samples,
  type Scrape,
  type Source,
} from '../../model.ts';

export const VERSION = 1;

type Row = [metric: number, dimensions: number, value: number, rest?: Omit<Sample, 'series' | 'value'>];

interface StoredBatch {
  version: number;
  metrics: Metric[];
  /** These include the dimensions of the target. */
  dimensions: Dimensions[];
  scrapes: { source: Source; time: number; previousTime?: number; samples: Row[] }[];
}

function indexIn<Item>(table: Map<Item, number>, item: Item): number {
  if (!table.has(item)) table.set(item, table.size);
  return table.get(item) ?? 0;
}

export function encode(batch: readonly Scrape[]): Buffer {
  const metrics = new Map<Metric, number>();
  const dimensions: Dimensions[] = [];
  const indexOf = memoDimensions((all) => dimensions.push(all) - 1);
  function rowOf({ series, value, start, histogram }: Sample, source: Source): Row {
    const row: Row = [indexIn(metrics, series.metric), indexOf(source.dimensions)(series.dimensions), value];
    if (start !== undefined || histogram) row.push({ start, histogram });
    return row;
  }
  const scrapes = batch.map(({ source, time, previousTime, samples }) => ({
    source,
    time,
    previousTime,
    samples: Array.from(samples, (sample) => rowOf(sample, source)),
  }));
  const stored: StoredBatch = {
    version: VERSION,
    metrics: [...metrics.keys()],
    dimensions,
    scrapes,
  };
  return compress(JSON.stringify(stored));
}

/** Throws if the file is truncated or corrupt, which gzip's checksum detects. */
export function decode(bytes: Buffer): Scrape[] {
  const stored = JSON.parse(gunzipSync(bytes).toString()) as StoredBatch;
  const ownIn = memo((target: Dimensions) => memo((all: Dimensions) => ownDimensions(all, target)));
  function sampleOf([metricIndex, dimensionsIndex, value, rest]: Row, source: Source): Sample {
    const [metric, dimensions] = [stored.metrics[metricIndex], stored.dimensions[dimensionsIndex]];
    if (!metric || !dimensions) throw new Error('a sample has no series');
    return { series: { metric, dimensions: ownIn(source.dimensions)(dimensions) }, value, ...rest };
  }
  return stored.scrapes.map(({ samples, ...scrape }) => ({
    ...scrape,
    samples: Samples.of(samples.map((row) => sampleOf(row, scrape.source))),
  }));
}
