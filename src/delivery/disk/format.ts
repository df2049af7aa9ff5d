// Encodes a batch as the bytes of a file. Files from every release must stay readable, so any change other than a new
// optional key needs a new version.
import { gunzipSync } from 'node:zlib';
import { compress } from '../../http/compress.ts';
import { memoDimensions } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import {
  type CountMemory,
  type Dimensions,
  type Metric,
  ownDimensions,
  type Sample,
  Samples,
  type Scrape,
  type Source,
} from '../../model/index.ts';

export const VERSION = 1;

type Row = [metric: number, dimensions: number, value: number, rest?: Omit<Sample, 'series' | 'value'>];

interface StoredScrape {
  source: Omit<Source, 'memory'>;
  /** The id of the source's memory. Files of earlier releases lack it, and lack `isFromZero` in their rows. */
  memory?: string;
  time: number;
  previousTime?: number;
  samples: Row[];
  /** The indexes of the scrape's `metrics`. */
  order?: number[];
  isEnd?: boolean;
}

interface StoredBatch {
  version: number;
  metrics: Metric[];
  /** These include the dimensions of the target. */
  dimensions: Dimensions[];
  scrapes: StoredScrape[];
}

function indexIn<Item>(table: Map<Item, number>, item: Item): number {
  if (!table.has(item)) table.set(item, table.size);
  return table.get(item) ?? 0;
}

export function encode(batch: readonly Scrape[]): Buffer {
  const metrics = new Map<Metric, number>();
  const dimensions: Dimensions[] = [];
  const indexOf = memoDimensions((all) => dimensions.push(all) - 1);
  function rowOf({ series, value, start, isFromZero, histogram }: Sample, source: Source): Row {
    const row: Row = [indexIn(metrics, series.metric), indexOf(source.dimensions)(series.dimensions), value];
    if (start !== undefined || histogram) row.push({ start, isFromZero: isFromZero || undefined, histogram });
    return row;
  }
  const scrapes = batch.map(({ source, time, previousTime, samples, metrics: order, isEnd }) => ({
    source: { ...source, memory: undefined },
    memory: source.memory.id,
    time,
    previousTime,
    samples: Array.from(samples, (sample) => rowOf(sample, source)),
    order: order?.map((metric) => indexIn(metrics, metric)),
    isEnd,
  }));
  const stored: StoredBatch = {
    version: VERSION,
    metrics: [...metrics.keys()],
    dimensions,
    scrapes,
  };
  return compress(JSON.stringify(stored));
}

/** An earlier release showed that a count began from zero by a start between the previous scrape and this one. */
function withFromZero(sample: Sample, { memory, time, previousTime = 0 }: StoredScrape): Sample {
  const { start = time } = sample;
  return memory === undefined
    ? { ...sample, isFromZero: previousTime < start && start < time && sample.value >= 0 }
    : sample;
}

/**
 * Throws if the file is truncated or corrupt, which gzip's checksum detects. `memories` holds the memories of sources by
 * their id, and gains those that it lacks.
 */
export function decode(bytes: Buffer, memories: Map<string, CountMemory>): Scrape[] {
  const stored = JSON.parse(gunzipSync(bytes).toString()) as StoredBatch;
  return stored.scrapes.map((scrape) => {
    const {
      source,
      time,
      previousTime,
      isEnd,
      memory: id = JSON.stringify({ ...source, intervalMillis: undefined }),
    } = scrape;
    const memory = memories.get(id) ?? { id };
    memories.set(id, memory);
    const ownOf = memo((all: Dimensions) => ownDimensions(all, source.dimensions));
    const samples = scrape.samples.map(([metricIndex, dimensionsIndex, value, rest]) => {
      const [metric, dimensions] = [stored.metrics[metricIndex], stored.dimensions[dimensionsIndex]];
      if (!metric || !dimensions) throw new Error('a sample has no series');
      return withFromZero({ series: { metric, dimensions: ownOf(dimensions) }, value, ...rest }, scrape);
    });
    const metrics = scrape.order?.flatMap((index) => stored.metrics[index] ?? []);
    return { source: { ...source, memory }, time, previousTime, samples: Samples.of(samples), metrics, isEnd };
  });
}
