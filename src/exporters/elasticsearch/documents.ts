import { memo, memoText } from '../../collections/memo.ts';
import { dimensionsKey, memoDimensions } from '../../model/identity.ts';
import type { Metric, Scrape, SeriesList } from '../../model/index.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';
import { numberedNames } from '../numbered-names.ts';

/** The samples of a scrape that have the same dimensions. They become one document. */
export interface SampleGroup {
  readonly scrape: Scrape;
  readonly rows: readonly number[];
}

const rowsByDimensions = memo((list: SeriesList): number[][] => {
  const groups = new Map<string, number[]>();
  list.forEach(({ dimensions }, row) => {
    if (!groups.get(dimensionsKey(dimensions))?.push(row)) groups.set(dimensionsKey(dimensions), [row]);
  });
  return [...groups.values()];
});

export function sampleGroupsOf(scrape: Scrape): SampleGroup[] {
  return rowsByDimensions(scrape.samples.series).map((rows) => ({ scrape, rows }));
}

/** A field holds any number, so a metric's unit does not matter, nor whether it is a gauge. */
const keyOf = memo(({ name, type }: Metric) => `${type === 'histogram'} ${name}`);

/**
 * Returns a field name as a JSON string. Dots are replaced because Elasticsearch reads them as nesting, so `a.b` would
 * conflict with `a.b.c`.
 */
export const fieldFor = memoText((name) => JSON.stringify(name.replace(/[.\s\p{Cc}]|^$/gu, '_')));

export const numberedFields = numberedNames({
  keyOf,
  namesOf: ({ name, type }) =>
    (type === 'histogram' ? ['_count', '_sum', '_le'] : ['']).map((suffix) => fieldFor(name + suffix)),
});

/** Returns the JSON text that precedes each value in an object with these names, sorted by name. */
function fieldsOf(names: readonly string[]): { index: number; prefix: string }[] {
  const taken = new Set<string>();
  const sorted = [...names.entries()].sort(([, a], [, b]) => (a < b ? -1 : 1));
  return sorted.map(([index, name]) => {
    let field = fieldFor(name);
    if (taken.has(field)) field = `${uniqueName(field.slice(0, -1), (open) => taken.has(`${open}"`))}"`;
    taken.add(field);
    return { index, prefix: `${taken.size > 1 ? ',' : ''}${field}:` };
  });
}

/** The values must already be encoded as JSON. */
const objectOf = (fields: ReturnType<typeof fieldsOf>, values: readonly string[]): string =>
  `{${fields.map(({ index, prefix }) => prefix + values[index]).join('')}}`;

const dimensionsOf = memoDimensions((dimensions) =>
  objectOf(
    fieldsOf(Object.keys(dimensions)),
    Object.values(dimensions).map((value) => JSON.stringify(value)),
  ),
);

/** The same rows have the same fields, unless a histogram has lost or gained its sum. */
const latestFields = new WeakMap<
  SampleGroup['rows'],
  { names: readonly string[]; fields: ReturnType<typeof fieldsOf> }
>();

const headOf = memo(
  ({ source, time }: Scrape) =>
    `{"@timestamp":"${new Date(time).toISOString()}","instance":${JSON.stringify(source.instance)}`,
);

/**
 * Always writes a decimal point. Otherwise an index without our mappings would map the field as a long, and truncate
 * later fractions.
 */
const decimal = (value: number): string =>
  Number.isInteger(value) && Math.abs(value) < 1e21 ? `${value}.0` : `${value}`;

export function documentOf({ scrape, rows }: SampleGroup): string {
  const [names, values]: [string[], string[]] = [[], []];
  const numbered = numberedFields(scrape);
  function add(name: string, value: number): void {
    names.push(name);
    values.push(decimal(value));
  }
  for (const row of rows) {
    const sample = scrape.samples.at(row);
    const { series, value, histogram } = sample;
    const name = (numbered.size > 0 && numbered.get(keyOf(series.metric))?.name) || series.metric.name;
    add(histogram ? `${name}_count` : name, value);
    if (!histogram) continue;
    // The buckets are fields, which keeps them in the document of the other numbers.
    if (histogram.sum !== undefined) add(`${name}_sum`, histogram.sum);
    for (const [bound, count] of bucketsOf(sample).slice(0, -1)) add(`${name}_le_${bound}`, count);
  }
  let latest = latestFields.get(rows);
  if (latest?.names.length !== names.length || latest.names.some((name, index) => name !== names[index])) {
    latestFields.set(rows, (latest = { names, fields: fieldsOf(names) }));
  }
  const { dimensions } = scrape.samples.at(rows[0] as number).series;
  return `${headOf(scrape)},"dimensions":${dimensionsOf(scrape.source.dimensions)(dimensions)},"metrics":${objectOf(latest.fields, values)}}`;
}
