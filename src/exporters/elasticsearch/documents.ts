import { memo, memoText } from '../../memo.ts';
import { dimensionsKey } from '../../identity.ts';
import { type Dimensions, NO_DIMENSIONS, type Sample, type Scrape } from '../../model.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';

/** The samples of a scrape that have the same dimensions. They become one document. */
export interface Part {
  readonly scrape: Scrape;
  readonly samples: Sample[];
}

export function partsOf(scrape: Scrape): Part[] {
  const groups = new Map<string, Sample[]>();
  for (const sample of scrape.samples) {
    const key = dimensionsKey(sample.series.dimensions);
    if (!groups.get(key)?.push(sample)) groups.set(key, [sample]);
  }
  return Array.from(groups.values(), (samples) => ({ scrape, samples }));
}

/** A dot would make an object of what is before it, and `a.b` could not then stand beside `a.b.c`. Quoted, for JSON. */
const fieldFor = memoText((name) => JSON.stringify(name.replace(/[.\s\p{Cc}]|^$/gu, '_')));

/** The values are JSON already. */
function objectOf(entries: [name: string, value: string][]): string {
  const taken = new Set<string>();
  let members = '';
  for (const [name, value] of entries.sort(([a], [b]) => (a < b ? -1 : 1))) {
    let field = fieldFor(name);
    if (taken.has(field)) field = `${uniqueName(field.slice(0, -1), (open) => taken.has(`${open}"`))}"`;
    members += `${taken.size > 0 ? ',' : ''}${field}:${value}`;
    taken.add(field);
  }
  return `{${members}}`;
}

const dimensionsOf = memo((dimensions: Dimensions) =>
  objectOf(Object.entries(dimensions).map(([name, value]) => [name, JSON.stringify(value)])),
);
const headOf = memo(
  ({ source, time }: Scrape) =>
    `{"@timestamp":"${new Date(time).toISOString()}","instance":${JSON.stringify(source.instance)}`,
);

/** With a point, so that an index without our mappings does not take the field for a long, and cut its later fractions. */
const decimal = (value: number): string =>
  Number.isInteger(value) && Math.abs(value) < 1e21 ? `${value}.0` : `${value}`;

export function documentOf({ scrape, samples }: Part): string {
  const numbers: [string, string][] = [];
  for (const sample of samples) {
    const { series, value, histogram } = sample;
    const { name } = series.metric;
    numbers.push([histogram ? `${name}_count` : name, decimal(value)]);
    if (!histogram) continue;
    // The buckets are fields, which keeps them in the document of the other numbers.
    if (histogram.sum !== undefined) numbers.push([`${name}_sum`, decimal(histogram.sum)]);
    for (const [bound, count] of bucketsOf(sample).slice(0, -1)) numbers.push([`${name}_le_${bound}`, decimal(count)]);
  }
  return `${headOf(scrape)},"dimensions":${dimensionsOf(samples[0]?.series.dimensions ?? NO_DIMENSIONS)},"metrics":${objectOf(numbers)}}`;
}
